import { valueFromJson } from "../../codec/json/from-json.js";
import { createCodec, type Codec } from "../../codec/message-codec.js";
import type { MessageType } from "../../layout/types.js";
import type { Schema, WireFormat } from "../../layout/wire-format.js";
import { isRecord } from "../json-shape.js";
import type { Channel, Closable, Delivery, Receive } from "../session.js";
import { findType, type KnownSchemas } from "../find-type.js";
import { toJsonBytes } from "./json.js";

/** The form in which rosbridge is asked to send messages. */
export type Compression = "cbor-raw" | "cbor" | "none";

export interface TopicOptions {
  compression?: Compression;
  schemas?: KnownSchemas;
}

/**
 * One of the robot's topics. Where its type is known, its payloads are in ROS's own encoding in
 * whichever form they came, so nothing above can tell the difference. Otherwise they are JSON.
 */
export class BridgeTopic implements Channel {
  readonly topic: string;
  readonly typeName: string;
  readonly format: WireFormat;
  /** Set while there is a subscription. */
  receive: Receive | undefined;
  readonly #type: MessageType | undefined;
  #codec: Codec<MessageType> | undefined;
  readonly #compression: Compression;
  readonly #tell: (operation: object) => void;

  constructor(
    topic: string,
    schema: Schema,
    { compression = "cbor-raw", schemas }: TopicOptions,
    tell: (operation: object) => void,
  ) {
    const known = findType(schema, schemas);
    this.topic = topic;
    this.typeName = schema.name;
    this.#type = known?.type;
    this.format = known
      ? { encoding: schema.encoding === "ros1msg" ? "ros1" : "cdr", schema: known.schema }
      : { encoding: "json" };
    this.#compression = known ? compression : "none";
    this.#tell = tell;
  }

  subscribe({ maxRateHz }: Delivery, receive: Receive): Closable {
    const { topic } = this;
    const id = `subscribe:${topic}`;
    this.receive = receive;
    this.#tell({
      op: "subscribe",
      id,
      topic,
      ...(this.typeName && { type: this.typeName }),
      compression: this.#compression,
      // With no queue, a message that comes too soon is dropped even if none follows it.
      ...(maxRateHz && { throttle_rate: Math.round(1000 / maxRateHz), queue_length: 1 }),
    });
    return { close: () => this.unsubscribe() };
  }

  unsubscribe(): void {
    if (!this.receive) return;
    this.receive = undefined;
    this.#tell({ op: "unsubscribe", id: `subscribe:${this.topic}`, topic: this.topic });
  }

  /** The payload of a `publish` whose frame had this size. */
  read(msg: unknown, frameBytes: number): { payload: Uint8Array; time?: bigint } {
    if (!this.#type) return { payload: toJsonBytes(msg) };
    if (this.#compression === "cbor-raw" && isRecord(msg) && msg.bytes instanceof Uint8Array) {
      const { secs, nsecs } = msg;
      if (!Number.isInteger(secs) || !Number.isInteger(nsecs)) return { payload: msg.bytes };
      const time = BigInt(secs as number) * 1_000_000_000n + BigInt(nsecs as number);
      return { payload: msg.bytes, time };
    }
    this.#codec ??= createCodec(this.#type, this.format.encoding as "cdr" | "ros1");
    const value = valueFromJson(this.#type, msg, frameBytes) as Record<string, unknown>;
    return { payload: this.#codec.encode(value) };
  }
}
