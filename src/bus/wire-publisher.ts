import { codecFor } from "../codec/codecs.js";
import type { LayoutCodec, LayoutEncoding } from "../codec/layout-codec.js";
import { messageOf, RingwayError } from "../layout/errors.js";
import { Frame } from "../layout/frame.js";
import type { MessageType } from "../layout/types.js";
import type { WireFormat } from "../layout/wire-format.js";
import { typeFromSchema } from "../schema/wire-schema.js";
import type { Bus } from "./bus.js";
import { Outlet, type OutletOptions } from "./outlet.js";
import type { Stamp } from "./slot.js";

const CONVERTED = new Map([
  ["cdr", ["ros2msg", "ros2idl", "omgidl"]],
  ["ros1", ["ros1msg"]],
]);

/** Publishes a robot's or a recording's payloads: converted into the layout where they can be, else opaque. */
export class WirePublisher {
  readonly outlet: Outlet;
  /** Absent when the payloads travel opaque. */
  readonly type: MessageType | undefined;
  readonly #codec: LayoutCodec | undefined;
  readonly #frame: Frame;
  readonly #report: (error: RingwayError) => void;
  readonly #reported = new Set<string>();

  /**
   * `type` is for cdr, ros1 or json whose type is known other than by its schema. `report` hears of
   * a bad schema, and of the first bad message of each kind; the rest are only counted.
   */
  constructor(
    bus: Bus,
    options: OutletOptions,
    wire: WireFormat,
    {
      type,
      report = bus.report,
    }: { type?: MessageType; report?: (error: RingwayError) => void } = {},
  ) {
    this.#report = report;
    try {
      const { encoding, schema } = wire;
      const known =
        type ??
        (schema && CONVERTED.get(encoding)?.includes(schema.encoding)
          ? typeFromSchema(schema)
          : undefined);
      this.#codec = known && codecFor(known, encoding as LayoutEncoding);
      this.type = known;
    } catch (error) {
      const unsupported = error instanceof RingwayError && error.code === "unsupported";
      if (!unsupported)
        this.#fault(
          options.topic,
          `The schema of "${options.topic}" is unusable, so its messages stay opaque`,
          error,
        );
    }
    this.outlet = new Outlet(bus, options, { type: this.type, wire });
    this.#frame = new Frame(bus.arena.region);
  }

  /** Returns false, having counted a drop, if the payload is bad or has no room. It never throws for those. */
  publish(payload: Uint8Array, stamp?: Stamp): boolean {
    const { outlet } = this;
    const frame = this.#frame;
    let size;
    try {
      size = this.#codec?.measure(payload) ?? payload.length;
      const slot = outlet.reserve(size, frame);
      if (this.#codec) this.#codec.toLayout(payload, frame);
      else frame.region.bytes.set(payload, frame.base);
      outlet.send(slot, frame.size, stamp);
      return true;
    } catch (error) {
      if (!(error instanceof RingwayError)) throw error;
      // The outlet counts what it refuses.
      if (size === undefined)
        outlet.lose(error.code === "message_too_large" ? "outOfMemory" : "undecodable");
      if (error.code !== "closed")
        this.#fault(outlet.topic, `A message of "${outlet.topic}" was dropped`, error);
      return false;
    }
  }

  close(): void {
    this.outlet.close();
  }

  #fault(topic: string, what: string, cause: unknown): void {
    const { code = "invalid_schema", field, offset } = cause instanceof RingwayError ? cause : {};
    if (this.#reported.has(code)) return;
    this.#reported.add(code);
    this.#report(new RingwayError(code, `${what}. ${messageOf(cause)}`, { topic, field, offset }));
  }
}
