import type { RingwayError } from "../layout/errors.js";
import type { MessageType } from "../layout/types.js";
import type { Bus, Registration } from "./bus.js";
import { OF_SUBSCRIPTION as OWN } from "./counters.js";
import type { Delivery } from "./delivery.js";
import { count } from "./drops.js";
import { checkTopic, countersOf, type Endpoint } from "./endpoint.js";
import { Histogram } from "./histogram.js";
import { AT_ONCE, DELIVERED, EXPIRED, groupOf, SKIPPED, type LaneCounts } from "./lane.js";
import { Meter } from "./meter.js";
import { UNLIMITED } from "./quality.js";
import { hasTimes, sentAtOf, sizeOf, SLOT_HEADER_BYTES, timeOf } from "./slot.js";
import { Sources, type Source } from "./sources.js";
import type { MessageCallback } from "./subscription.js";
import { CHANGE, GROUPS, wake } from "./threads.js";

/** The parts of a subscription's endpoint that its owner chooses. */
export type InletOptions = Omit<Endpoint, "role" | "worker" | "typeName"> &
  Partial<Pick<Endpoint, "worker">>;

// With more publishers ready than this, they are drained in turn rather than merged by time.
const MAX_MERGED = 32;
// A run reads the clock after each callback, or after up to this many while they are all quick.
const MAX_STRIDE = 32;
const QUICK_MS = 0.03;

/** The receiving end of a topic, or of every topic that a filter matches. `Subscription` puts ways to read on it. */
export class Inlet {
  readonly bus: Bus;
  readonly registration: Registration;
  /** Called from the pump when a parked inlet has a message. */
  onReady: (() => void) | undefined;
  /** Called when a publisher joins, before any of its messages is taken. */
  onJoin: ((source: Source) => void) | undefined;
  /** Called with the final counts when a publisher has gone and its last message is released. */
  onLeave: ((source: Source, counts: LaneCounts) => void) | undefined;
  /** Called when a publisher of another type joins. */
  onMismatch: (error: RingwayError) => void;
  closed = false;
  /** How often it was paused since it last resumed. */
  pauses = 0;
  /** When a parked inlet is woken: AT_ONCE or WHEN_FILLING. */
  wakes = AT_ONCE;
  readonly #sources: Sources;
  readonly #floats: Float64Array;
  readonly #counters: number;
  readonly #meter: Meter;
  readonly #latency: Histogram;
  readonly #group: Inlet[];
  /** The first `#readyCount` had messages when last looked at. */
  readonly #ready: Source[] = [];
  #readyCount = 0;
  #parked = false;
  #stride = 1;
  /** Set during a run of quick callbacks, whose messages the meter counts together. */
  #running = false;

  constructor(bus: Bus, options: InletOptions, type?: MessageType) {
    if (!options.filter) checkTopic(options.topic);
    const described = { typeName: type?.name, fingerprint: type?.fingerprint };
    this.bus = bus;
    this.onMismatch = bus.report;
    this.registration = bus.register(
      { role: "subscription", worker: bus.name, ...options, ...described },
      { type },
      OWN.length,
    );
    const { entry } = this.registration;
    this.#sources = new Sources(this, type);
    this.#floats = bus.arena.floats;
    this.#counters = countersOf(entry.address);
    this.#meter = new Meter(this.#floats, this.#counters + OWN.meter);
    this.#latency = new Histogram(bus.arena, this.#counters + OWN.latency);
    this.#group = bus.inlets[groupOf(entry, GROUPS)] as Inlet[];
    this.#group.push(this);
  }

  /** The array is replaced, never changed. */
  get sources(): readonly Source[] {
    return this.#sources.list;
  }

  /** The oldest message, which the caller must release. Tick the clock now and then, for the statistics. */
  take(): Delivery | undefined {
    for (let source; (source = this.#oldest()) !== undefined;) {
      const delivery = this.takeFrom(source);
      if (delivery !== undefined) return delivery;
    }
    return undefined;
  }

  /** Calls back for a few messages, more while that is quick, then ticks the clock. Returns how many. */
  takeRun(callback: MessageCallback<object>, limit = MAX_STRIDE): number {
    const first = this.#oldest();
    if (first === undefined) return 0;
    const { clock } = this.bus;
    const start = clock.now;
    const most = Math.min(limit, this.#stride);
    let taken = 0;
    this.#running = most > 1;
    if (this.#running && first.settings.overflow === "block") first.lane.defer();
    try {
      for (let delivery; taken < most && (delivery = this.take()) !== undefined; taken++) {
        try {
          callback(delivery.view, delivery);
        } finally {
          delivery.release();
        }
      }
    } finally {
      first.lane.settle();
      this.#running = false;
      // A closed inlet's counters may be freed already.
      if (!this.closed) this.#meter.record(clock);
    }
    clock.tick();
    const quick = clock.now - start < QUICK_MS;
    this.#stride = quick ? Math.min(Math.max(this.#stride, 2 * taken), MAX_STRIDE) : 1;
    return taken;
  }

  /** The oldest message that was in one publisher's queue at its last refresh. */
  takeFrom(source: Source): Delivery | undefined {
    const fill = source.lane.pending;
    const delivery = this.#open(source);
    if (delivery !== undefined) this.#deliver(delivery, fill);
    return delivery;
  }

  /** The newest message. Older ones count as overflow. */
  takeLatest(): Delivery | undefined {
    let newest: Delivery | undefined;
    let fill = 0;
    this.#refresh();
    for (const source of this.#ready.slice(0, this.#readyCount)) {
      // Bounded by what was there at the start, so that a flood cannot keep this going.
      for (
        let left = Math.min(source.lane.pending, source.settings.depth), next;
        left > 0 && (next = this.#open(source));
        left--
      ) {
        fill++;
        const older = newest !== undefined && newest.sentAt > next.sentAt ? next : newest;
        if (older !== next) newest = next;
        older?.source.lane.count(SKIPPED);
        older?.release();
      }
    }
    if (newest !== undefined) this.#deliver(newest, fill);
    return newest;
  }

  /** Whether a message may be waiting. */
  poll(): boolean {
    return this.#oldest() !== undefined;
  }

  /** Asks for one call of `onReady` when a message comes. Returns false, and asks nothing, if one has. */
  park(): boolean {
    if (this.closed) return true;
    this.#stride = 1;
    do {
      this.#sources.sync();
      this.#sources.unasked = false;
      const { sources } = this;
      for (let i = 0; i < sources.length; i++) (sources[i] as Source).lane.askForWake(this.wakes);
      this.#parked = !this.#refresh();
    } while (this.#parked && this.#sources.unasked);
    return this.#parked;
  }

  /** Like `park`, but asks for the call even though some messages wait. */
  watch(): void {
    while (!this.park() && this.#sources.unasked);
    this.#parked = !this.closed;
  }

  /** Hides the queue until `resume`. It goes on filling. */
  pause(): void {
    this.pauses++;
    this.#readyCount = 0;
  }

  resume(): void {
    this.pauses = 0;
    this.rouse();
  }

  /** Answers a wake-up of this inlet's group. A mirror hears of drops this way too. */
  rouse(): void {
    if (!this.#parked) return;
    // Parking again renews any request that a publisher has used up.
    if (!this.#refresh() && this.park() && !this.registration.endpoint.mirror) return;
    this.#parked = false;
    this.onReady?.();
  }

  /** Acts on changes of the directory. */
  tend(): void {
    this.#sources.sync();
    if (this.#sources.unasked) this.rouse();
  }

  /** Messages that are still held stay valid until they are released. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.#parked = false;
    this.#readyCount = 0;
    this.#group.splice(this.#group.indexOf(this), 1);
    this.bus.retire(this.registration);
    this.#unregisterIfIdle();
  }

  /** For `Delivery`. */
  release(source: Source, ticket: number): void {
    source.lane.release(ticket);
    if (this.bus.settings.poison) wake(this.bus.arena.words, source.lane.entry.thread, CHANGE);
    if (this.closed) this.#unregisterIfIdle();
    else if (source.closing) this.#sources.leaveIfDrained(source);
  }

  /** Whether a held slot has outlived the maximum age. */
  expired({ settings: { maxAgeMs } }: Source, slot: number): boolean {
    return maxAgeMs !== UNLIMITED && this.#ageOf(slot) > maxAgeMs;
  }

  #unregisterIfIdle(): void {
    if (this.sources.some(({ lane }) => lane.held > 0)) return;
    for (const { lane } of this.sources) lane.settle();
    this.#sources.list = [];
    this.bus.unregister(this.registration);
  }

  #oldest(): Source | undefined {
    const ready = this.#ready;
    do {
      let oldest: Source | undefined;
      for (let i = this.#readyCount - 1; i >= 0; i--) {
        const source = ready[i] as Source;
        if (source.lane.pending === 0) ready[i] = ready[--this.#readyCount] as Source;
        else if (this.#readyCount > MAX_MERGED) return source;
        else if (oldest === undefined || this.#nextSentAt(source) <= this.#nextSentAt(oldest))
          oldest = source;
      }
      if (oldest !== undefined) return oldest;
    } while (this.#refresh());
    return undefined;
  }

  // The slot is not held, so this may be wrong. That only affects the order between publishers.
  #nextSentAt({ lane }: Source): number {
    const slot = lane.peek();
    this.bus.arena.cover(slot + SLOT_HEADER_BYTES);
    return sentAtOf(this.bus.arena.region.data, slot);
  }

  #refresh(): boolean {
    if (this.closed || this.pauses > 0) return false;
    this.#sources.sync();
    const { sources } = this;
    this.#readyCount = 0;
    for (let i = 0; i < sources.length; i++) {
      const source = sources[i] as Source;
      if (source.lane.refresh()) this.#ready[this.#readyCount++] = source;
      else if (source.closing) this.#sources.leaveIfDrained(source);
    }
    return this.#readyCount > 0;
  }

  /** Takes from one lane, past any stale messages. */
  #open(source: Source): Delivery | undefined {
    const { arena } = this.bus;
    for (let slot; (slot = source.lane.take()) !== 0;) {
      arena.cover(slot + SLOT_HEADER_BYTES);
      if (this.expired(source, slot)) {
        source.lane.count(EXPIRED);
        this.release(source, source.lane.ticket);
        continue;
      }
      const size = sizeOf(arena.region.data, slot);
      arena.cover(slot + SLOT_HEADER_BYTES + size);
      const delivery = source.deliveries.next();
      delivery.open(source, arena.region, slot, size);
      return delivery;
    }
    return undefined;
  }

  #ageOf(slot: number): number {
    const { clock, arena } = this.bus;
    const { data } = arena.region;
    if (clock.simulated && hasTimes(data, slot))
      return Number(clock.simulated() - timeOf(data, slot)) / 1e6;
    return clock.read() - sentAtOf(data, slot);
  }

  #deliver({ source, frame }: Delivery, pending: number): void {
    const floats = this.#floats;
    const { clock } = this.bus;
    const fill = Math.min(pending, source.settings.depth);
    source.lane.count(DELIVERED);
    this.bus.pump.delivered++;
    count(floats, this.#counters + OWN.fillSum, fill);
    count(floats, this.#counters + OWN.fillSamples, 1);
    if (fill > (floats[this.#counters + OWN.fillPeak] as number))
      floats[this.#counters + OWN.fillPeak] = fill;
    this.#meter.add(frame.size);
    if (!this.#running) this.#meter.record(clock);
    this.#latency.since = sentAtOf(frame.data, frame.base - SLOT_HEADER_BYTES);
    this.#latency.record(clock);
  }
}
