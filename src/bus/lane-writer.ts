import type { Arena } from "./arena.js";
import type { Entry } from "./directory.js";
import { count, OVERFLOW } from "./drops.js";
import {
  CLOSED,
  CURSOR_MASK,
  DELIVERY_RING,
  DEPTH,
  DETACHED,
  DROPPED,
  FIRST_CURSOR,
  groupOf,
  HEAD,
  laneShape,
  OFFERED,
  PUBLISHER_RECORD,
  RETURNED,
  SUBSCRIPTION_ROW,
  SUBSCRIPTION_STATE,
  TAIL,
  WANTS_ROOM,
  WANTS_WAKE,
  WHEN_FILLING,
  type LaneShape,
} from "./lane.js";
import type { Pool, Slot } from "./pool.js";
import type { LaneSettings } from "./quality.js";
import { GROUPS, wake } from "./threads.js";

/** The publisher's end of a lane. */
export class LaneWriter {
  readonly address: number;
  readonly subscription: Entry;
  readonly settings: LaneSettings;
  readonly #pool: Pool;
  readonly #words: Int32Array;
  readonly #floats: Float64Array;
  readonly #at: number;
  readonly #counters: number;
  readonly #shape: LaneShape;
  readonly #group: number;
  #tail = FIRST_CURSOR;
  #flushed = FIRST_CURSOR;
  /** As last read. It is never ahead of the real one. */
  #head = FIRST_CURSOR;
  #returned = FIRST_CURSOR;
  /** By ticket, each slot that the subscriber has or may take. */
  readonly #given: (Slot | undefined)[] = [];
  readonly #spareTickets: number[] = [];
  #spareCount = 0;
  #givenBytes = 0;
  /** Messages that wait for room, under the block policy. */
  #backlog: Slot[] = [];
  #backlogStart = 0;

  /** Sets up a lane in a block of `laneShape(settings.depth).bytes`. */
  constructor(
    arena: Arena,
    pool: Pool,
    address: number,
    publisherRecord: number,
    subscription: Entry,
    settings: LaneSettings,
  ) {
    this.address = address;
    this.subscription = subscription;
    this.settings = settings;
    this.#pool = pool;
    this.#floats = arena.floats;
    this.#counters = address / 8;
    this.#shape = laneShape(settings.depth);
    this.#group = 1 << groupOf(subscription, GROUPS);
    const words = (this.#words = arena.words);
    const at = (this.#at = address / 4);
    words.fill(0, at, at + DELIVERY_RING);
    words[at + SUBSCRIPTION_ROW] = subscription.row;
    words[at + SUBSCRIPTION_STATE] = subscription.state;
    words[at + PUBLISHER_RECORD] = publisherRecord;
    words[at + DEPTH] = settings.depth;
    words[at + TAIL] = words[at + HEAD] = words[at + RETURNED] = FIRST_CURSOR;
  }

  get backlog(): number {
    return this.#backlog.length - this.#backlogStart;
  }

  /** How many messages are in the ring. The answer may be stale at once. */
  get queued(): number {
    this.#head = Atomics.load(this.#words, this.#at + HEAD);
    return (this.#tail - this.#head) & CURSOR_MASK;
  }

  get detached(): boolean {
    return Atomics.load(this.#words, this.#at + DETACHED) !== 0;
  }

  /** How many more messages of this size fit just now. */
  room(size: number): number {
    if (this.backlog > 0) return 0;
    const { queued } = this;
    this.collect();
    const bySize = Math.floor((this.settings.maxQueueBytes - this.#givenBytes) / Math.max(1, size));
    return Math.min(this.settings.depth - queued, Math.max(bySize, queued === 0 ? 1 : 0));
  }

  /** Applies the overflow policy to a message. Returns true if it now waits in the backlog. Call `flush` next. */
  offer(slot: Slot): boolean {
    count(this.#floats, this.#counters + OFFERED, 1);
    if (this.backlog === 0 && this.#fits(slot.size)) {
      this.#push(slot);
    } else if (this.settings.overflow === "block") {
      slot.references++;
      this.#backlog.push(slot);
      return true;
    } else if (this.settings.overflow === "drop-new") {
      count(this.#floats, this.#counters + DROPPED + OVERFLOW, 1);
    } else {
      while (this.evict(OVERFLOW) && !this.#fits(slot.size));
      this.#push(slot);
    }
    return false;
  }

  /** Shows the subscriber what was pushed, and wakes it if it asked. See `ring` for `quiet`. */
  flush(quiet = false): void {
    if (this.#flushed === this.#tail) return;
    this.#flushed = this.#tail;
    // The commit. Pairs with the load in LaneReader.refresh.
    Atomics.store(this.#words, this.#at + TAIL, this.#tail);
    this.ring(quiet);
  }

  /** Wakes the subscriber if it asked. When `quiet`, only if its queue is filling: ring again soon. */
  ring(quiet = false): void {
    // Pairs with the store in LaneReader.askForWake: either this sees the request, or that sees the tail.
    const when = Atomics.load(this.#words, this.#at + WANTS_WAKE);
    if (when === 0 || ((quiet || when === WHEN_FILLING) && !this.#filling())) return;
    Atomics.store(this.#words, this.#at + WANTS_WAKE, 0);
    wake(this.#words, this.subscription.thread, this.#group);
  }

  /** Counts messages that never got as far as a slot, or that this subscription cannot read. */
  lose(reason: number, amount: number): void {
    count(this.#floats, this.#counters + OFFERED, amount);
    count(this.#floats, this.#counters + DROPPED + reason, amount);
    this.ring();
  }

  /** Drops the oldest message that the subscriber has not taken. Returns false if there is none. */
  evict(reason: number): boolean {
    this.flush();
    while (this.queued > 0) {
      const head = this.#head;
      const next = (head + 1) & CURSOR_MASK;
      // Races with the same exchange in LaneReader.take. The winner owns the message.
      if (Atomics.compareExchange(this.#words, this.#at + HEAD, head, next) !== head) continue;
      this.#head = next;
      this.#takeBack(this.#words[this.#entry(head) + 1] as number);
      count(this.#floats, this.#counters + DROPPED + reason, 1);
      return true;
    }
    return false;
  }

  /** Takes back the slots that the subscriber has finished with. */
  collect(): void {
    const ring = this.#at + this.#shape.returnRing;
    // Pairs with the store in LaneReader.release: the subscriber's reads are over.
    const returned = Atomics.load(this.#words, this.#at + RETURNED);
    for (; this.#returned !== returned; this.#returned = (this.#returned + 1) & CURSOR_MASK) {
      this.#takeBack(this.#words[ring + (this.#returned & this.#shape.returnMask)] as number);
    }
  }

  /** Moves waiting messages into the ring while they fit. Returns how many moved. */
  drainBacklog(): number {
    const before = this.#backlogStart;
    for (
      let slot;
      (slot = this.#backlog[this.#backlogStart]) && this.#fits(slot.size);
      this.#backlogStart++
    ) {
      this.#push(slot);
      this.#pool.release(slot);
    }
    const moved = this.#backlogStart - before;
    if (moved > 0 && this.#backlogStart >= this.backlog) {
      this.#backlog = this.#backlog.slice(this.#backlogStart);
      this.#backlogStart = 0;
    }
    this.flush();
    return moved;
  }

  dropBacklog(): void {
    count(this.#floats, this.#counters + DROPPED + OVERFLOW, this.backlog);
    for (const slot of this.#backlog.splice(0).slice(this.#backlogStart)) this.#pool.release(slot);
    this.#backlogStart = 0;
  }

  /** Asks to be woken when the subscriber next takes or releases. Look for room again afterwards. */
  askForRoom(): void {
    // Pairs with the load in LaneReader.#tellOfRoom.
    Atomics.store(this.#words, this.#at + WANTS_ROOM, 1);
  }

  close(): void {
    this.flush();
    this.ring();
    Atomics.store(this.#words, this.#at + CLOSED, 1);
  }

  /** Takes back everything, wherever the subscriber had it. Only for one that is gone or detached. */
  abandon(): void {
    this.dropBacklog();
    this.#given.forEach((slot, ticket) => slot && this.#takeBack(ticket));
  }

  #fits(size: number): boolean {
    const { depth, maxQueueBytes } = this.settings;
    if (
      ((this.#tail - this.#head) & CURSOR_MASK) < depth &&
      this.#givenBytes + size <= maxQueueBytes
    )
      return true;
    const { queued } = this;
    if (queued >= depth) return false;
    this.collect();
    return queued === 0 || this.#givenBytes + size <= maxQueueBytes;
  }

  #push(slot: Slot): void {
    // Tickets never outnumber the return ring's places, so the subscriber never finds it full.
    if (this.#spareCount === 0) this.collect();
    const ticket =
      this.#spareCount > 0
        ? (this.#spareTickets[--this.#spareCount] as number)
        : this.#given.length;
    // Noted before the enqueue, so the slot comes back wherever the subscriber dies.
    this.#given[ticket] = slot;
    this.#givenBytes += slot.size;
    slot.references++;
    const entry = this.#entry(this.#tail);
    this.#words[entry] = slot.address;
    this.#words[entry + 1] = ticket;
    this.#tail = (this.#tail + 1) & CURSOR_MASK;
  }

  #takeBack(ticket: number): void {
    const slot = this.#given[ticket];
    if (slot === undefined) throw new Error("A slot was returned twice.");
    this.#given[ticket] = undefined;
    this.#spareTickets[this.#spareCount++] = ticket;
    this.#givenBytes -= slot.size;
    this.#pool.release(slot);
  }

  #entry(cursor: number): number {
    return this.#at + DELIVERY_RING + 2 * (cursor & this.#shape.deliveryMask);
  }

  #filling(): boolean {
    const { depth, maxQueueBytes } = this.settings;
    if (
      4 * ((this.#tail - this.#head) & CURSOR_MASK) < depth &&
      4 * this.#givenBytes < maxQueueBytes
    )
      return false;
    this.collect();
    return 4 * this.queued >= depth || 4 * this.#givenBytes >= maxQueueBytes;
  }
}
