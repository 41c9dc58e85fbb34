import { RingwayError } from "../../layout/errors.js";
import type { Schema, WireFormat } from "../../layout/wire-format.js";
import { nameKey } from "../../schema/names.js";
import type { ParameterValue } from "../robot.js";
import type { Attempt, Delivery, Encoded, Sender, ServiceFormat, Session } from "../session.js";
import {
  asProtocolError,
  MAX_ANNOUNCED,
  SocketSession,
  tooManyAnnounced,
} from "../socket-session.js";
import { displayUrl, type Socket, type SocketProtocol } from "../socket.js";
import { Fragments, parseBridgeFrame, type BridgeMessage } from "./frames.js";
import { toJsonBytes, withJson } from "./json.js";
import { BridgeRequests } from "./requests.js";
import { Rosapi } from "./rosapi.js";
import { BridgeTopic } from "./topic.js";

/** Reads the options `compression`, `schemas` and `discoveryIntervalMs`. */
export const rosbridge: SocketProtocol = {
  name: "rosbridge",
  subprotocols: [],
  open: (socket, attempt) => new BridgeSession(socket, attempt).greeted,
};

const PROBE_ID = "probe";
const DISCOVERY_TIMEOUT_MS = 20_000;
/** Each call to a rosapi that is not there is an error in the robot's log, so it is asked less. */
const MISSING_ROSAPI_SLOWDOWN = 5;
/** How much longer than the message itself its JSON may be. */
const JSON_GROWTH = 4;
const ROS_TYPE = /^[a-z]\w*\/(?:msg\/)?\w+$/i;

class BridgeSession extends SocketSession implements Session {
  readonly alwaysOrdered = true;
  readonly #requests = new BridgeRequests((text) => this.send(text));
  readonly #rosapi = new Rosapi(this.#requests);
  readonly #topics = new Map<string, BridgeTopic>();
  /** The user's word on topics, which stands in for rosapi's while that does not answer. */
  readonly #assumed = new Map<string, Schema>();
  readonly #guessed = new Set<string>();
  readonly #fragments: Fragments;
  #services: readonly string[] = [];
  #hasRosapi = false;
  #complained = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #lastId = 0;

  constructor(socket: Socket, attempt: Attempt) {
    super(socket, attempt);
    this.#fragments = new Fragments(attempt.maxMessageBytes * JSON_GROWTH, (reason, error) =>
      this.events.lost(reason, 1, undefined, error),
    );
    this.probe();
  }

  readonly #tell = (operation: object) => this.send(JSON.stringify(operation));

  /** rosbridge has no greeting and no ping, but answers any service call, if only to say no. */
  probe(): void {
    const service = "/rosapi/get_time";
    this.#tell({ op: "call_service", id: PROBE_ID, service, args: {}, timeout: 0.5 });
  }

  protected receiveText(text: string): void {
    this.#handle(parseBridgeFrame(text), text.length);
  }

  protected receiveBinary(bytes: Uint8Array): void {
    this.#handle(parseBridgeFrame(bytes), bytes.length);
  }

  #handle(message: BridgeMessage | undefined, frameBytes: number): void {
    if (!message) return;
    if (message.op === "fragment") {
      const text = this.#fragments.add(message);
      return text === undefined ? undefined : this.receiveText(text);
    }
    if (message.op === "service_response" || message.op === "status") {
      if (message.id === PROBE_ID)
        return this.#open("result" in message && message.result === true);
    }
    if (this.state !== "open") {
      if (message.op !== "serverInfo") return;
      const text = `Cannot connect to ${displayUrl(this.attempt.url)}: it speaks the Foxglove protocol, not rosbridge. Check the port and the protocol option.`;
      return this.end(new RingwayError("protocol_error", text));
    }
    if (message.op === "publish") return this.#deliver(message.topic, message.msg, frameBytes);
    if (!this.#requests.receive(message) && message.op === "status") {
      const level =
        message.level === "error" || message.level === "warning" ? message.level : "info";
      this.events.status({ level, message: message.msg });
    }
  }

  #open(hasRosapi: boolean): void {
    if (this.state !== "greeting") return;
    this.#hasRosapi = hasRosapi;
    this.greet();
    this.events.info({
      protocol: "rosbridge",
      transport: "websocket",
      name: "rosbridge",
      capabilities: ["publish", "services", "actions", "parameters"],
      encodings: ["json"],
      metadata: {},
    });
    void this.#poll();
  }

  #deliver(name: string, msg: unknown, frameBytes: number): void {
    const topic = this.#topics.get(name);
    if (!topic?.receive) return;
    let read;
    try {
      read = topic.read(msg, frameBytes);
    } catch (error) {
      return this.events.lost("malformed", 1, name, asProtocolError(error));
    }
    if (!this.refuses(read.payload.length, name)) topic.receive(read.payload, read.time);
  }

  async #poll(): Promise<void> {
    const { discoveryIntervalMs = 2000 } = this.attempt.options as { discoveryIntervalMs?: number };
    try {
      await this.#discover(AbortSignal.timeout(DISCOVERY_TIMEOUT_MS));
    } catch (cause) {
      if (this.state === "open" && !this.#complained) {
        const text =
          "Cannot list the robot's topics: its rosapi node does not answer. Start rosapi, or give each topic's type.";
        this.events.problem(new RingwayError("not_found", text, { cause }));
      }
      this.#complained = true;
      this.#hasRosapi = false;
    }
    if (this.state !== "open") return;
    for (const topic of this.#assumed.keys()) this.#guess(topic);
    const delay = discoveryIntervalMs * (this.#hasRosapi ? 1 : MISSING_ROSAPI_SLOWDOWN);
    this.#timer = setTimeout(() => void this.#poll(), delay);
  }

  async #discover(signal: AbortSignal): Promise<void> {
    const listed = await this.#rosapi.topics(signal);
    this.#hasRosapi = true;
    const isNew = ([name, type]: [string, string]) =>
      this.#guessed.has(name) || this.#topics.get(name)?.typeName !== type;
    const definitions = [...listed].some(isNew)
      ? await this.#rosapi.definitions(signal).catch(() => undefined)
      : undefined;
    if (this.state !== "open") return;
    for (const name of this.#topics.keys()) {
      if (!listed.has(name)) this.#withdraw(name);
    }
    for (const [name, type] of [...listed].filter(isNew)) {
      // ROS 2 names its types package/msg/Type, and ROS 1 package/Type.
      const encoding = type.split("/").length === 2 ? "ros1msg" : "ros2msg";
      const data = new TextEncoder().encode(definitions?.get(type) ?? "");
      if (!this.#announce(name, { name: type, encoding, data })) break;
    }
    const services = await this.#rosapi.services(signal).catch(() => this.#services);
    if (this.state !== "open" || services.join() === this.#services.join()) return;
    this.events.services((this.#services = services.slice(0, MAX_ANNOUNCED)));
  }

  #announce(name: string, schema: Schema): boolean {
    this.#withdraw(name);
    if (this.#topics.size >= MAX_ANNOUNCED) {
      this.events.problem(tooManyAnnounced("topics"));
      return false;
    }
    const topic = new BridgeTopic(name, schema, this.attempt.options, this.#tell);
    this.#topics.set(name, topic);
    this.events.announced(topic);
    return true;
  }

  #withdraw(name: string): void {
    const topic = this.#topics.get(name);
    if (!topic) return;
    topic.unsubscribe();
    this.#topics.delete(name);
    this.#guessed.delete(name);
    this.events.withdrawn(topic);
  }

  assume(topic: string, { schema }: WireFormat): void {
    if (!schema || !ROS_TYPE.test(schema.name)) return;
    this.#assumed.set(topic, schema);
    this.#guess(topic);
  }

  #guess(topic: string): void {
    const schema = this.#assumed.get(topic);
    if (!schema || this.#hasRosapi || this.#topics.has(topic)) return;
    if (this.#announce(topic, schema)) this.#guessed.add(topic);
  }

  protected ended(error: RingwayError): void {
    clearTimeout(this.#timer);
    this.#requests.end(error);
  }

  advertise(topic: string, format: WireFormat, { history }: Delivery): Sender {
    // The server only logs a bad advertisement, so whatever can be checked here is.
    const known = this.#topics.get(topic)?.typeName;
    const name = format.schema?.name || (known ?? "");
    const cannot = `Cannot send "${topic}" through rosbridge`;
    if (!ROS_TYPE.test(name)) {
      const text = `${cannot}: its type "${name}" is not the name of a ROS type, such as geometry_msgs/msg/Twist.`;
      throw new RingwayError("unknown_type", text, { topic });
    }
    if (known && nameKey(known) !== nameKey(name)) {
      const text = `${cannot}: it is ${name} here and ${known} on the robot.`;
      throw new RingwayError("type_mismatch", text, { topic });
    }
    const id = `advertise:${++this.#lastId}`;
    const { socket } = this;
    this.#tell({ op: "advertise", id, topic, type: known || name, latch: Boolean(history) });
    return {
      get pendingBytes() {
        return socket.bufferedAmount;
      },
      send: (payload) => this.send(withJson({ op: "publish", topic }, "msg", payload)),
      close: () => this.#tell({ op: "unadvertise", id, topic }),
    };
  }

  async describeService(name: string, signal: AbortSignal): Promise<ServiceFormat> {
    const type = this.#hasRosapi
      ? await this.#rosapi.serviceType(name, signal).catch(() => undefined)
      : undefined;
    if (type === "") {
      throw new RingwayError("not_found", `Cannot call "${name}": the robot has no such service.`);
    }
    const side = (suffix: string): WireFormat => ({
      encoding: "json",
      ...(type && { schema: { name: type + suffix, encoding: "ros2msg", data: Uint8Array.of() } }),
    });
    return { type: type ?? "", request: side("_Request"), response: side("_Response") };
  }

  async call(name: string, { payload }: Encoded, signal: AbortSignal): Promise<Encoded> {
    const values = await this.#requests.call(name, payload, signal);
    return { encoding: "json", payload: toJsonBytes(values) };
  }

  sendGoal(...args: Parameters<BridgeRequests["sendGoal"]>) {
    return this.#requests.sendGoal(...args);
  }

  getParameters(names: readonly string[], signal: AbortSignal) {
    return this.#rosapi.getParameters(names, signal);
  }

  setParameters(values: ReadonlyMap<string, ParameterValue | undefined>, signal: AbortSignal) {
    return this.#rosapi.setParameters(values, signal);
  }
}
