import { EventEmitter, once } from "node:events";
import { encode as encodeCbor, Tagged } from "cborg";
import { WebSocketServer } from "ws";
import type { Definition } from "./ros-definitions.js";

const TAGS = { Float32Array: 85, Float64Array: 86 };

/** JSON as Python's rosbridge writes it: bytes in base64, NaN as null, and integers exact. */
function toJson(value) {
  const plain = (_, item) => {
    if (typeof item === "bigint") return `exact:${item}`;
    if (item instanceof Uint8Array) return Buffer.from(item).toString("base64");
    return ArrayBuffer.isView(item) ? Array.from(item as Float32Array) : item;
  };
  return JSON.stringify(value, plain).replace(/"exact:(-?\d+)"/g, "$1");
}

function tagArrays(value) {
  const tag = TAGS[value?.constructor?.name];
  if (tag) return new Tagged(tag, new Uint8Array(value.buffer));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, tagArrays(item)]));
}

/** A rosbridge server with rosapi, on loopback. rosbridge-robot.test.ts checks it against roslib. */
export async function startRosbridgeRobot({
  port = 0,
  rosapi = true,
  fragmentSize = Infinity,
} = {}) {
  const sockets = new WebSocketServer({ host: "127.0.0.1", port, handleProtocols: () => false });
  await once(sockets, "listening");
  const changes = new EventEmitter().setMaxListeners(0);
  const topics = new Map<string, Definition>();
  const parameters = new Map<string, string>();
  const subscriptions = new Map();
  /** Every operation that clients have sent. */
  const operations = [];

  const lists = () => ({
    topics: [...topics.keys()],
    types: [...topics.values()].map((type) => type.schemaName),
  });
  const services = new Map<string, { type: string; answer(args): unknown }>();
  const api = {
    get_time: () => ({ time: { sec: 1, nanosec: 0 } }),
    topics: lists,
    topics_and_raw_types: () => ({
      ...lists(),
      typedefs_full_text: [...topics.values()].map((type) => type.schema),
    }),
    services: () => ({ services: [...services.keys()] }),
    service_type: ({ service }) => ({ type: services.get(service)?.type ?? "" }),
    get_param_names: () => ({ names: [...parameters.keys()] }),
    get_param: ({ name }) => ({ value: parameters.get(name) ?? "", successful: true, reason: "" }),
    set_param: ({ name, value }) => parameters.set(name, value) && { successful: true },
    delete_param: ({ name }) => ({ successful: parameters.delete(name) }),
  };

  function sendJson(socket, message) {
    const text = toJson(message);
    if (text.length <= fragmentSize) return socket.send(text);
    const total = Math.ceil(text.length / fragmentSize);
    for (let num = 0; num < total; num++) {
      const data = text.slice(num * fragmentSize, (num + 1) * fragmentSize);
      socket.send(JSON.stringify({ op: "fragment", id: message.id ?? "0", data, num, total }));
    }
  }

  async function answer(socket, { id, service, args }) {
    const reply = { op: "service_response", id, service };
    try {
      const run =
        (rosapi && api[service.replace(/^\/?rosapi\//, "")]) || services.get(service)?.answer;
      if (!run) throw new Error(`Service ${service} does not exist`);
      sendJson(socket, { ...reply, result: true, values: await run(args) });
    } catch (error) {
      sendJson(socket, { ...reply, result: false, values: error.message });
    }
  }

  sockets.on("connection", (socket) => {
    const wanted = new Map();
    subscriptions.set(socket, wanted);
    socket.on("error", () => {}).on("close", () => subscriptions.delete(socket));
    socket.on("message", (data) => {
      const operation = JSON.parse(String(data));
      operations.push(operation);
      if (operation.op === "subscribe") wanted.set(operation.topic, operation.compression);
      if (operation.op === "unsubscribe") wanted.delete(operation.topic);
      if (operation.op === "call_service") void answer(socket, operation);
      changes.emit("change");
    });
  });

  const address = sockets.address() as { port: number };
  const robot = {
    url: `ws://127.0.0.1:${address.port}`,
    port: address.port,
    topics,
    services,
    parameters,
    operations,
    clients: sockets.clients,
    sent: (op: string) => operations.filter((operation) => operation.op === op),
    /** Sends any operation to every client. */
    tell: (message: object) => sockets.clients.forEach((socket) => sendJson(socket, message)),
    /** Sends a message in the form that each subscriber asked for. */
    send(topic: string, msg: object) {
      for (const [socket, wanted] of subscriptions) {
        if (!wanted.has(topic)) continue;
        const cbor = (msg) => socket.send(encodeCbor({ op: "publish", topic, msg }));
        if (wanted.get(topic) === "cbor") cbor(tagArrays(msg));
        else if (wanted.get(topic) !== "cbor-raw") sendJson(socket, { op: "publish", topic, msg });
        else cbor({ secs: 7, nsecs: 9, bytes: topics.get(topic).encode(msg) });
      }
    },
    isSubscribed: (topic: string) => [...subscriptions.values()].some((all) => all.has(topic)),
    async until(condition: () => unknown) {
      while (!condition()) await once(changes, "change");
    },
    subscribed: (...names: string[]) => robot.until(() => names.every(robot.isSubscribed)),
    async close() {
      for (const socket of sockets.clients) socket.terminate();
      await new Promise((resolve) => sockets.close(resolve));
    },
    [Symbol.asyncDispose]: () => robot.close(),
  };
  return robot;
}
