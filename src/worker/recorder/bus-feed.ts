import type { Bus } from "../../bus/bus.js";
import type { Delivery } from "../../bus/delivery.js";
import { DROP_REASONS, sum } from "../../bus/drops.js";
import { Inlet } from "../../bus/inlet.js";
import type { Source } from "../../bus/sources.js";
import { laneCounts, WHEN_FILLING, type LaneCounts } from "../../bus/lane.js";
import { meets, storeFilter } from "../../bus/matching.js";
import type { Task } from "../../bus/pump.js";
import { hasTimes, SLOT_HEADER_BYTES } from "../../bus/slot.js";
import { restoreType } from "../../layout/description.js";
import { messageOf } from "../../layout/errors.js";
import type { Struct } from "../../layout/types.js";
import { simulatedMs } from "./elapsed.js";
import { forRos2, layoutEncoding, opaqueEncoding, type Encoding } from "./encoding.js";
import { RAW, type Message, type Track } from "./message.js";
import type { Settings } from "./protocol.js";
import type { RecordingDropReason } from "./report.js";

/** How long the start waits for a busy thread to hand over its latched messages. Later ones still count. */
const LATCHED_WAIT_MS = 2000;
/** The clock is read, and the event loop may get a turn, after this many messages or bytes. */
const STRIDE_MESSAGES = 256;
const STRIDE_BYTES = 2 ** 18;

/** Where a feed's messages go. */
export interface Intake {
  /** While set, messages stay in their queues. */
  readonly busy: boolean;
  /** Resolves once `busy` is not set. */
  room(): Promise<void>;
  take(message: Message): void;
  drop(topic: string, reason: RecordingDropReason, count: number): void;
  warn(message: string): void;
}

/** What is kept of one publisher. */
interface Tap {
  /** Made for the first message, and filled in again for each. */
  message?: Message;
  encode?: Encoding["encode"];
  /** The drops that were passed on, by reason. */
  dropped: number[];
  warned?: boolean;
}

/** The recorder's end of the bus. It takes the messages of the chosen topics and encodes them. */
export class BusFeed implements Task {
  scheduled = false;
  readonly #bus: Bus;
  readonly #settings: Settings;
  readonly #intake: Intake;
  readonly #inlet: Inlet;
  readonly #taps = new Map<Source, Tap>();
  #types: Struct[] | undefined;
  /** The earliest sending time among the messages taken since it was reset. */
  #earliestSentAt = Infinity;
  #lastSentAt = NaN;
  #lastTime = 0n;

  constructor(bus: Bus, settings: Settings, intake: Intake) {
    const { name: owner, queue: quality } = settings;
    const filter = storeFilter(settings.filter);
    this.#bus = bus;
    this.#settings = settings;
    this.#intake = intake;
    this.#inlet = new Inlet(bus, { origin: "recorder", owner, topic: "", quality, filter });
    // A wake-up costs a publisher more than its publish does, so a timer drains all but floods.
    this.#inlet.wakes = WHEN_FILLING;
    this.#inlet.onJoin = (source) => this.#taps.set(source, { dropped: [] });
    this.#inlet.onLeave = (source, counts) => this.#leave(source, counts);
    this.#inlet.onReady = () => bus.pump.schedule(this);
  }

  /** Resolves once every thread knows of the recorder, and the latched messages are on their way. */
  async open(): Promise<void> {
    const bus = this.#bus;
    await bus.flush();
    const own = this.#inlet.registration.endpoint;
    const latched = bus
      .everything()
      .filter(({ endpoint }) => endpoint.role === "publisher" && endpoint.history)
      .filter(({ endpoint }) => meets(endpoint, own, endpoint.record));
    const awaited = () =>
      latched.some(
        ({ entry }) =>
          bus.directory.holds(entry) &&
          !this.#inlet.sources.some(({ record }) => record === entry.address),
      );
    const deadline = performance.now() + LATCHED_WAIT_MS;
    for (this.drain(); awaited() && performance.now() < deadline; this.drain()) await nextTurn();
  }

  /** Starts to pass on the messages that wait. */
  drain(): void {
    if (!this.scheduled && this.run()) this.#bus.pump.schedule(this);
  }

  run(): boolean {
    const intake = this.#intake;
    if (intake.busy) {
      void intake.room().then(() => this.#bus.pump.schedule(this));
      return false;
    }
    this.#bus.clock.tick();
    for (let taken = 0, bytes = 0; taken < STRIDE_MESSAGES && bytes < STRIDE_BYTES; taken++) {
      const delivery = this.#inlet.take();
      if (delivery === undefined) return !this.#inlet.park();
      bytes += delivery.frame.size;
      this.#pass(delivery);
      delivery.release();
    }
    this.#bus.clock.tick();
    return true;
  }

  /** Passes on the drops since the last call. */
  countDrops(): void {
    for (const source of this.#inlet.sources) this.#passDrops(source, this.#countsOf(source));
  }

  /** Resolves once all that was published before the call, in any thread, is passed on or counted. */
  async catchUp(): Promise<void> {
    const calledAt = this.#bus.clock.read();
    for (let more = true; more;) {
      this.#earliestSentAt = Infinity;
      more = await this.#bus.flush();
      await this.#drainOffered();
      // A flood always has more. It is caught up with once a round brings nothing from before the call.
      more &&= this.#earliestSentAt <= calledAt || this.#earliestSentAt === Infinity;
    }
    this.countDrops();
  }

  close(): void {
    this.#inlet.close();
  }

  /** Goes by the counts, which include what a blocked publisher still holds. */
  async #drainOffered(): Promise<void> {
    const inlet = this.#inlet;
    inlet.poll();
    const goals = inlet.sources.map((source) => ({ source, goal: this.#countsOf(source).offered }));
    const behind = () =>
      goals.some(({ source, goal }) => {
        if (inlet.closed || !this.#taps.has(source)) return false;
        const { delivered, dropped } = this.#countsOf(source);
        return delivered + sum(dropped) < goal;
      });
    for (this.drain(); behind(); this.drain()) await nextTurn();
  }

  #countsOf({ lane }: Source): LaneCounts {
    return laneCounts(this.#bus.arena, lane.entry.address);
  }

  #pass(delivery: Delivery): void {
    const { source, frame, sentAt } = delivery;
    const tap = this.#taps.get(source) as Tap;
    let message;
    try {
      message = tap.message ?? this.#prepare(source, tap);
      message.data = (tap.encode as Encoding["encode"])(frame);
    } catch (error) {
      const { topic } = source.publisher;
      if (!tap.warned) this.#intake.warn(`Cannot record "${topic}": ${messageOf(error)}`);
      tap.warned = true;
      return this.#intake.drop(topic, "undecodable", 1);
    }
    if (hasTimes(frame.data, frame.base - SLOT_HEADER_BYTES)) {
      message.logTime = delivery.time;
      message.publishTime = delivery.publishTime;
    } else {
      // In a flood many messages share a reading of the clock, and a bigint is dear.
      if (sentAt !== this.#lastSentAt) this.#lastTime = delivery.time;
      this.#lastSentAt = sentAt;
      message.logTime = message.publishTime = this.#lastTime;
    }
    const { clock } = this.#bus;
    message.sequence = delivery.sequence;
    message.sentAtMs = clock.simulated ? simulatedMs(clock, message.logTime) : sentAt;
    if (sentAt < this.#earliestSentAt) this.#earliestSentAt = sentAt;
    this.#intake.take(message);
  }

  #prepare({ publisher, format: { type, wire } }: Source, tap: Tap): Message {
    const { topic, history = 0 } = publisher;
    const { format, encode } = type
      ? layoutEncoding(type, wire, this.#settings.encoding)
      : opaqueEncoding(wire ?? RAW, (this.#types ??= this.#settings.types.map(restoreType)));
    const track: Track = { topic, format: forRos2(format, history), history, closed: false };
    tap.encode = encode;
    const data = new Uint8Array(0);
    return (tap.message = {
      track,
      sequence: 0,
      logTime: 0n,
      publishTime: 0n,
      sentAtMs: 0.5,
      data,
    });
  }

  #passDrops(source: Source, { dropped }: LaneCounts): void {
    const tap = this.#taps.get(source) as Tap;
    DROP_REASONS.forEach((reason, i) => {
      const fresh = (dropped[i] ?? 0) - (tap.dropped[i] ?? 0);
      if (fresh > 0) this.#intake.drop(source.publisher.topic, reason, fresh);
    });
    tap.dropped = dropped;
  }

  #leave(source: Source, counts: LaneCounts): void {
    this.#passDrops(source, counts);
    const track = this.#taps.get(source)?.message?.track;
    if (track) track.closed = true;
    this.#taps.delete(source);
  }
}

function nextTurn(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 1));
}
