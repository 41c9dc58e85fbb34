import type { RingwayError } from "../layout/errors.js";
import { memoise } from "../layout/specialise.js";
import type { MessageType } from "../layout/types.js";
import type { Bus, Registration } from "./bus.js";
import { OF_SUBSCRIPTION as OWN } from "./counters.js";
import { Delivery } from "./delivery.js";
import { LANE, type Entry } from "./directory.js";
import { count, INCOMPLETE, sum } from "./drops.js";
import {
  checkTopic,
  countersOf,
  readEndpoint,
  readFormat,
  type Endpoint,
  type Format,
} from "./endpoint.js";
import { Histogram } from "./histogram.js";
import {
  AT_ONCE,
  DELIVERED,
  EXPIRED,
  groupOf,
  inspectLane,
  laneCounts,
  laneKeyOf,
  SKIPPED,
  type LaneCounts,
} from "./lane.js";
import { LaneReader } from "./lane-reader.js";
import { mismatchError, typesAgree } from "./matching.js";
import { Meter } from "./meter.js";
import { laneSettings, UNLIMITED, type LaneSettings } from "./quality.js";
import { Recycler } from "./recycler.js";
import { hasTimes, sentAtOf, sizeOf, SLOT_HEADER_BYTES, timeOf } from "./slot.js";
import { CHANGE, GROUPS, wake } from "./threads.js";

/** The parts of a subscription's endpoint that its owner chooses. */
export type InletOptions = Omit<Endpoint, "role" | "worker" | "typeName"> &
  Partial<Pick<Endpoint, "worker">>;

/** One publisher, as a subscription sees it. */
export interface Source {
  readonly inlet: Inlet;
  readonly lane: LaneReader;
  readonly publisher: Endpoint;
  /** The address of the publisher's record. */
  readonly record: number;
  /** The publisher's own. */
  readonly format: Format;
  readonly settings: LaneSettings;
  readonly deliveries: Recycler<Delivery>;
  /** The publisher has closed or died. Its queue may still hold messages. */
  closing: boolean;
}

// With more publishers ready than this, they are drained in turn rather than merged by time.
const MAX_MERGED = 32;
const OPAQUE = {};

const recyclersOf = memoise((bus: Bus) =>
  memoise(
    (type: object) =>
      new Recycler(
        () => new Delivery(type === OPAQUE ? undefined : (type as MessageType), bus.arena.region),
      ),
  ),
);

/** The receiving end of a topic, or of every topic that a filter matches. `Subscription` puts ways to read on it. */
export class Inlet {
  readonly bus: Bus;
  readonly registration: Registration;
  /** The array is replaced, never changed. */
  sources: readonly Source[] = [];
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
  readonly #type: MessageType | undefined;
  readonly #laneKey: number;
  readonly #floats: Float64Array;
  readonly #counters: number;
  readonly #meter: Meter;
  readonly #latency: Histogram;
  readonly #group: Inlet[];
  /** The first `#readyCount` had messages when last looked at. */
  readonly #ready: Source[] = [];
  #readyCount = 0;
  #parked = false;
  /** A publisher has joined that was not asked for a wake-up. */
  #unasked = false;
  #version = -1;
  #laneVersion = NaN;

  constructor(bus: Bus, options: InletOptions, type?: MessageType) {
    if (!options.filter) checkTopic(options.topic);
    const described = { typeName: type?.name, fingerprint: type?.fingerprint };
    this.bus = bus;
    this.onMismatch = bus.report;
    this.#type = type;
    this.registration = bus.register(
      { role: "subscription", worker: bus.name, ...options, ...described },
      { type },
      OWN.length,
    );
    const { entry } = this.registration;
    this.#laneKey = laneKeyOf(entry);
    this.#floats = bus.arena.floats;
    this.#counters = countersOf(entry.address);
    this.#meter = new Meter(this.#floats, this.#counters + OWN.meter);
    this.#latency = new Histogram(bus.arena, this.#counters + OWN.latency);
    this.#group = bus.inlets[groupOf(entry, GROUPS)] as Inlet[];
    this.#group.push(this);
  }

  /** The oldest message, which the caller must release. Tick the clock now and then, for the statistics. */
  take(): Delivery | undefined {
    for (let source; (source = this.#oldest()) !== undefined;) {
      const delivery = this.takeFrom(source);
      if (delivery !== undefined) return delivery;
    }
    return undefined;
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
    do {
      this.#sync();
      this.#unasked = false;
      const { sources } = this;
      for (let i = 0; i < sources.length; i++) (sources[i] as Source).lane.askForWake(this.wakes);
      this.#parked = !this.#refresh();
    } while (this.#parked && this.#unasked);
    return this.#parked;
  }

  /** Like `park`, but asks for the call even though some messages wait. */
  watch(): void {
    while (!this.park() && this.#unasked);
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
    this.#sync();
    if (this.#unasked) this.rouse();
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
    else if (source.closing) this.#leaveIfDrained(source);
  }

  /** Whether a held slot has outlived the maximum age. */
  expired({ settings: { maxAgeMs } }: Source, slot: number): boolean {
    return maxAgeMs !== UNLIMITED && this.#ageOf(slot) > maxAgeMs;
  }

  #unregisterIfIdle(): void {
    if (this.sources.some(({ lane }) => lane.held > 0)) return;
    this.sources = [];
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
    this.#sync();
    const { sources } = this;
    this.#readyCount = 0;
    for (let i = 0; i < sources.length; i++) {
      const source = sources[i] as Source;
      if (source.lane.refresh()) this.#ready[this.#readyCount++] = source;
      else if (source.closing) this.#leaveIfDrained(source);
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
    return clock.tick() - sentAtOf(data, slot);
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
    this.#meter.record(clock, frame.size);
    this.#latency.since = sentAtOf(frame.data, frame.base - SLOT_HEADER_BYTES);
    this.#latency.record(clock);
  }

  #sync(): void {
    const { version } = this.bus.directory;
    if (version === this.#version || this.closed) return;
    this.#version = version;
    this.#catchUp();
  }

  #catchUp(): void {
    const { directory } = this.bus;
    const laneVersion = directory.versionOf(this.#laneKey);
    if (laneVersion === this.#laneVersion) return;
    this.#laneVersion = laneVersion;
    const joined = new Set(this.sources.map(({ lane }) => lane.entry.id));
    const fresh = directory
      .find(LANE, this.#laneKey)
      .flatMap((entry) => (joined.has(entry.id) ? [] : (this.#attach(entry) ?? [])));
    this.sources = [...this.sources, ...fresh];
    this.#unasked ||= fresh.length > 0;
    for (const source of fresh) this.#greet(source);
    for (const source of this.sources) {
      source.closing ||= source.lane.closed;
      if (source.closing) this.#leaveIfDrained(source);
    }
  }

  #attach(entry: Entry): Source | undefined {
    const { arena, directory } = this.bus;
    const {
      subscription,
      publisherRecord: record,
      depth,
      detached,
    } = inspectLane(arena, entry.address);
    if (!directory.holds(entry) || subscription !== this.registration.entry.id || detached)
      return undefined;
    // The lane is ours, so it and its publisher's record stay until we detach.
    const publisher = readEndpoint(arena, record, () => true) as Endpoint;
    const format = readFormat(arena, record, () => true) as Format;
    const { quality, mirror } = this.registration.endpoint;
    const settings = laneSettings(publisher.quality, quality, publisher.history);
    const lane = new LaneReader(arena, entry, depth);
    lane.watched =
      settings.overflow === "block" || publisher.mirror === true || publisher.origin === "playback";
    const deliveries = recyclersOf(this.bus)(
      mirror ? OPAQUE : (this.#type ?? format.type ?? OPAQUE),
    );
    return { inlet: this, lane, publisher, record, format, settings, deliveries, closing: false };
  }

  #greet(source: Source): void {
    const { publisher, format } = source;
    if (this.#type && !typesAgree(publisher, this.registration.endpoint)) {
      this.onMismatch(
        mismatchError("subscribe to", publisher.topic, this.#type, publisher, format),
      );
    }
    this.onJoin?.(source);
  }

  #leaveIfDrained(source: Source): void {
    const { lane } = source;
    if (this.closed || lane.held > 0 || !this.sources.includes(source) || lane.refresh()) return;
    const { arena, directory } = this.bus;
    const counts = laneCounts(arena, lane.entry.address);
    // What a dying publisher had counted and not yet enqueued.
    const lost = counts.offered - counts.delivered - sum(counts.dropped);
    counts.dropped = counts.dropped.map(
      (drops, reason) => drops + (reason === INCOMPLETE ? lost : 0),
    );
    const epoch = 2 * (this.#counters + OWN.epoch);
    Atomics.add(arena.words, epoch, 1);
    count(this.#floats, this.#counters + OWN.offered, counts.offered);
    count(this.#floats, this.#counters + OWN.delivered, counts.delivered);
    counts.dropped.forEach((drops, reason) =>
      count(this.#floats, this.#counters + OWN.dropped + reason, drops),
    );
    this.sources = this.sources.filter((other) => other !== source);
    // Before the detach, while the publisher's record is still there.
    this.onLeave?.(source, counts);
    lane.detach();
    Atomics.add(arena.words, epoch, 1);
    directory.touch(this.#laneKey);
  }
}
