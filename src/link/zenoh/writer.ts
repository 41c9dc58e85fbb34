import {
  CongestionControl,
  Encoding,
  Locality,
  Priority,
  type Publisher,
  type PublisherOptions,
  type Sample,
} from "@eclipse-zenoh/zenoh-ts";
import { RingwayError } from "../../layout/errors.js";
import type { WireFormat } from "../../layout/wire-format.js";
import { rosName } from "../../schema/ros2msg-text.js";
import type { Closable, Delivery, Sender } from "../session.js";
import { nowNs } from "./attachment.js";
import type { Connection } from "./connection.js";
import { offerDefinition } from "./definitions.js";
import { keyOf, MAX_HISTORY, tokenOf, type Entity } from "./entity.js";
import type { Network } from "./graph.js";
import type { Own } from "./member.js";
import { bytesHash, messageHash } from "./type-hash.js";

/** The router closes a WebSocket that brings a message above 64 MiB, header included. */
const MAX_PAYLOAD_BYTES = 64 * 2 ** 20 - 16 * 1024;
/** Marks what a runtime also sends on its own key, so that other runtimes take it once. */
const COPY = "ringway-copy";

export const isCopy = (sample: Sample): boolean => sample.encoding().toString().endsWith(COPY);

interface Message {
  readonly payload: Uint8Array;
  readonly attachment: Uint8Array;
}

function classOf({ preset, urgent, ordered, history }: Delivery): PublisherOptions {
  const live = preset === "live_video" ? Priority.DATA_LOW : Priority.DATA_HIGH;
  return {
    priority: urgent ? Priority.REAL_TIME : preset ? live : Priority.DATA,
    congestionControl: ordered || history ? CongestionControl.BLOCK : CongestionControl.DROP,
    express: urgent === true,
    allowedDestination: Locality.REMOTE,
  };
}

/** A topic on its way to the network, on each key that someone may read it from. */
export class Writer implements Sender {
  readonly #connection: Connection;
  readonly #own: Own;
  readonly #outlets = new Set<Outlet>();
  readonly #parts: Closable[];
  readonly #kept: Message[] = [];

  constructor(
    { connection, member, graph }: Network,
    topic: string,
    format: WireFormat,
    delivery: Delivery,
    plainKey: string | undefined,
  ) {
    const { schema, encoding } = format;
    const ros = encoding === "cdr" && schema?.encoding === "ros2msg";
    const type = rosName({ name: schema?.name || "Bytes" }).replace("/", "/msg/");
    const hash = ros ? messageHash(schema) : bytesHash(format);
    const history = Math.min(delivery.history ?? 0, MAX_HISTORY);
    this.#connection = connection;
    this.#own = member.own("MP", topic, type, hash, history);
    const { entity } = this.#own;
    const label = encoding === "cdr" ? Encoding.APPLICATION_CDR : Encoding.ZENOH_BYTES;
    const options = { ...classOf(delivery), encoding: label };
    const copies = { ...options, encoding: label.withSchema(COPY) };
    this.#parts = [
      offerDefinition(connection, entity, [format]),
      this.#open(keyOf(entity), options, entity),
      graph.twins(entity, "MS", (twin) => this.#open(keyOf(twin), copies, twin)),
    ];
    if (plainKey !== undefined) this.#parts.push(this.#open(plainKey, copies));
  }

  /** Messages wait on the bus until the router has said whether anyone wants them. */
  get pendingBytes(): number {
    for (const outlet of this.#outlets) if (!outlet.settled) return Infinity;
    return this.#connection.pendingBytes;
  }

  send(payload: Uint8Array, time = nowNs()): boolean {
    if (payload.length > MAX_PAYLOAD_BYTES) {
      const text = `It has ${payload.length} bytes, and the Zenoh router takes ${MAX_PAYLOAD_BYTES}.`;
      throw new RingwayError("message_too_large", text);
    }
    // Numbered even when it stays here, so that a subscriber that was cut off can count it.
    const attachment = this.#own.attach(time);
    const { history } = this.#own.entity;
    if (history > 0 && this.#kept.push({ payload: payload.slice(), attachment }) > history) {
      this.#kept.shift();
    }
    let sent = false;
    for (const outlet of this.#outlets) sent = outlet.put(payload, attachment) || sent;
    return sent;
  }

  close(): void {
    for (const part of this.#parts) part.close();
  }

  /** Whoever sees the token finds everything else declared, so it comes last. */
  #open(key: string, options: PublisherOptions, entity?: Entity): Closable {
    const connection = this.#connection;
    const parts: Closable[] = [];
    let closed = false;
    // Zenoh's advanced publishers keep their history here, and rmw_zenoh asks for it.
    const cache = entity?.history ? `${key}/@adv/pub/${entity.peer}/uhlc/_` : undefined;
    if (cache) {
      const replaying = connection.answer(cache, async (query) => {
        const most = Number(query.parameters().get("_max")) || MAX_HISTORY;
        for (const { payload, attachment } of this.#kept.slice(-most)) {
          await query.reply(key, payload, { attachment, encoding: options.encoding });
        }
      });
      parts.push(replaying);
    }
    const outlet = new Outlet(connection, key, options, () => {
      if (closed || !entity) return;
      parts.push(connection.token(tokenOf(entity)), ...(cache ? [connection.token(cache)] : []));
    });
    this.#outlets.add(outlet);
    return {
      close: () => {
        closed = true;
        this.#outlets.delete(outlet);
        for (const part of [...parts, outlet]) part.close();
      },
    };
  }
}

/** A Zenoh publisher that sends only while the router knows of a subscriber. */
class Outlet implements Closable {
  settled = false;
  readonly #connection: Connection;
  readonly #declared: Closable;
  #publisher: Publisher | undefined;
  #wanted = false;

  constructor(connection: Connection, key: string, options: PublisherOptions, ready: () => void) {
    const declare = async () => {
      const publisher = await connection.zenoh.declarePublisher(key, options);
      const listener = await publisher.matchingListener({
        handler: (status) => (this.#wanted = status.matching()),
      });
      if ((await publisher.matchingStatus()).matching()) this.#wanted = true;
      this.#publisher = publisher;
      ready();
      return { undeclare: () => listener.undeclare().then(() => publisher.undeclare()) };
    };
    this.#connection = connection;
    const declaring = declare().finally(() => (this.settled = true));
    this.#declared = connection.hold(key, declaring);
  }

  put(payload: Uint8Array, attachment: Uint8Array): boolean {
    if (!this.#wanted || !this.#publisher) return false;
    void this.#connection.watch("publish", this.#publisher.put(payload, { attachment }));
    return true;
  }

  close(): void {
    this.#declared.close();
  }
}
