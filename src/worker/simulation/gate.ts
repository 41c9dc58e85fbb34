import type { Bus, Registration } from "../../bus/bus.js";
import type { Delivery } from "../../bus/delivery.js";
import { sum } from "../../bus/drops.js";
import type { Inlet } from "../../bus/inlet.js";
import type { Source } from "../../bus/sources.js";
import { EXPIRED, laneCounts, SKIPPED } from "../../bus/lane.js";
import type { Quality } from "../../bus/quality.js";
import { SLOT_HEADER_BYTES, timeOf } from "../../bus/slot.js";
import { RingwayError } from "../../layout/errors.js";
import { earlier, type Clearance, type RoundRequest } from "./protocol.js";

/** How many messages one publisher may send to one input in one round, unless the input's depth is more. */
export const MAX_BURST = 4096;

export interface GateEvents {
  /** Something has reached the inlet, cleared or not. */
  arrived(gate: Gate): void;
  closed(gate: Gate): void;
}

/**
 * Stands in for a node's inlet on a simulated clock. It shows only the messages that a round has
 * admitted, in an order that does not depend on when they arrived. The inlet behind it is deep, and
 * the depth that was asked for is applied here, so drops do not depend on timing either.
 */
export class Gate {
  onReady: (() => void) | undefined;
  readonly bus: Bus;
  readonly registration: Registration;
  readonly #inlet: Inlet;
  readonly #asked: Quality;
  readonly #events: GateEvents;
  /** For each admitted message that waits, its publisher. Oldest first. */
  #queue: Source[] = [];
  /** By publisher, how many of its messages are in `#queue`. */
  readonly #waiting = new Map<Source, number>();
  /** By publisher's serial, the counts cleared for the next admission. */
  readonly #cleared = new Map<number, number>();
  readonly #departed = new Set<number | undefined>();
  #overran = false;

  constructor(inlet: Inlet, asked: Quality, events: GateEvents) {
    this.bus = inlet.bus;
    this.registration = inlet.registration;
    this.#inlet = inlet;
    this.#asked = asked;
    this.#events = events;
    inlet.onLeave = (source) => {
      this.#departed.add(source.publisher.serial);
      this.#waiting.delete(source);
    };
    inlet.onReady = () => {
      inlet.watch();
      events.arrived(this);
    };
    inlet.watch();
  }

  get closed(): boolean {
    return this.#inlet.closed;
  }

  /** Whether messages wait that no clearance will announce: those of links, players and closed publishers. */
  unannounced(exceptOf?: string): boolean {
    return this.#inlet.sources.some(
      (source) =>
        !this.closed && !announces(source) && !isFrom(source, exceptOf) && this.#fresh(source) > 0,
    );
  }

  clear({ publisher, count }: Clearance): void {
    this.#cleared.set(publisher, count);
  }

  /** Whether all that is cleared is here. Without shared memory it may be on its way. */
  complete(): boolean {
    if (this.#cleared.size === 0 || this.closed) return true;
    this.#inlet.watch();
    return [...this.#cleared].every(([serial, count]) => {
      const source = this.#inlet.sources.find(({ publisher }) => publisher.serial === serial);
      if (!source) return this.#departed.has(serial);
      return source.closing || this.#counts(source).offered >= count;
    });
  }

  /** The time of the first of a player's messages that is not admitted. */
  nextOf(player: string): bigint | undefined {
    return this.#inlet.sources
      .filter((source) => !this.closed && isFrom(source, player) && this.#fresh(source) > 0)
      .map((source) => this.#freshTime(source, 0))
      .reduce(earlier, undefined);
  }

  /** Shows what is cleared, publisher by publisher. Returns whether there was anything. */
  admit({ time, shift, player }: RoundRequest): boolean {
    if (this.closed) return false;
    let admitted = 0;
    for (const source of [...this.#inlet.sources].sort(byPublisher)) {
      let fresh = announces(source) ? this.#freshlyCleared(source) : this.#fresh(source);
      // After a jump back, what waits is from the old time and would block what follows.
      if (isFrom(source, player) && shift >= 0n) {
        let due = 0;
        while (due < fresh && this.#freshTime(source, due) <= time) due++;
        fresh = due;
      }
      if (fresh <= 0) continue;
      for (let i = 0; i < fresh; i++) this.#queue.push(source);
      this.#waiting.set(source, (this.#waiting.get(source) ?? 0) + fresh);
      this.#trim(source);
      admitted += fresh;
    }
    this.#cleared.clear();
    return admitted > 0;
  }

  take(): Delivery | undefined {
    for (let source; (source = this.#queue.shift());) {
      const slot = source.lane.peek();
      this.bus.arena.cover(slot + SLOT_HEADER_BYTES);
      if (this.#inlet.expired(source, slot)) {
        this.#drop(source, EXPIRED);
        continue;
      }
      this.#waiting.set(source, (this.#waiting.get(source) ?? 1) - 1);
      const delivery = this.#inlet.takeFrom(source);
      if (delivery) return delivery;
    }
    return undefined;
  }

  takeLatest(): Delivery | undefined {
    for (const source of this.#queue.splice(0, this.#queue.length - 1)) this.#drop(source, SKIPPED);
    return this.take();
  }

  poll(): boolean {
    return this.#queue.length > 0;
  }

  park(): boolean {
    return this.#queue.length === 0;
  }

  close(): void {
    this.#queue = [];
    this.#inlet.close();
    this.#events.closed(this);
  }

  #counts({ lane }: Source) {
    return laneCounts(this.bus.arena, lane.entry.address);
  }

  /** How many of a publisher's messages are here and not admitted. */
  #fresh(source: Source): number {
    source.lane.refresh();
    return Math.min(source.lane.pending, source.settings.depth) - (this.#waiting.get(source) ?? 0);
  }

  #freshTime(source: Source, index: number): bigint {
    const { arena } = this.bus;
    const slot = source.lane.peek((this.#waiting.get(source) ?? 0) + index);
    arena.cover(slot + SLOT_HEADER_BYTES);
    return timeOf(arena.region.data, slot);
  }

  #freshlyCleared(source: Source): number {
    const count = this.#cleared.get(source.publisher.serial ?? 0);
    if (count === undefined) return 0;
    const { delivered, dropped } = this.#counts(source);
    const cleared = count - delivered - sum(dropped) - (this.#waiting.get(source) ?? 0);
    if (2 * cleared > source.settings.depth) this.#reportOverrun(source);
    return Math.min(cleared, this.#fresh(source));
  }

  // Ticks take no simulated time, so a queue overflows only at a depth that somebody asked for.
  #trim(source: Source): void {
    const { depth, overflow } = { ...source.publisher.quality, ...this.#asked };
    const room = source.settings.depth / 2;
    const keeps =
      depth === undefined || (overflow ?? "drop-oldest") !== "drop-oldest" ? room : depth;
    let excess = (this.#waiting.get(source) ?? 0) - keeps;
    if (excess <= 0) return;
    this.#queue = this.#queue.filter((other) => {
      if (other !== source || excess-- <= 0) return true;
      this.#drop(source, SKIPPED);
      return false;
    });
  }

  #drop(source: Source, outcome: number): void {
    const { lane } = source;
    this.#waiting.set(source, (this.#waiting.get(source) ?? 1) - 1);
    if (lane.take() === 0) return;
    lane.count(outcome);
    this.#inlet.release(source, lane.ticket);
  }

  #reportOverrun({ publisher, settings }: Source): void {
    if (this.#overran) return;
    this.#overran = true;
    const { topic, owner: node } = this.registration.endpoint;
    const cause = `"${publisher.owner}" published over ${settings.depth / 2} messages on "${topic}" at once, so some were dropped`;
    this.bus.report(
      new RingwayError(
        "limit_exceeded",
        `Node "${node}" may not run repeatably: ${cause}. Raise its input's depth.`,
        { topic, node },
      ),
    );
  }
}

/** Nodes and the page keep a ledger, for as long as their publisher is open. */
const announces = ({ publisher, closing }: Source) =>
  !closing && (publisher.origin === "node" || publisher.worker === "page");

const isFrom = ({ publisher }: Source, player: string | undefined) =>
  publisher.origin === "playback" && publisher.owner === player;

function byPublisher({ publisher: a }: Source, { publisher: b }: Source): number {
  if (a.owner !== b.owner) return a.owner < b.owner ? -1 : 1;
  return (a.serial ?? 0) - (b.serial ?? 0);
}
