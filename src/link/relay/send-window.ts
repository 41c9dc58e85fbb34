import { malformed, MAX_PIECE_BYTES } from "./frames.js";

const MIN_BYTES = 8 * 1024;
const MAX_BYTES = 16 * 1024 * 1024;
/** What small messages may add to a full window. */
const EXPRESS_BYTES = 32 * 1024;
/** The queue to keep on the path: enough to use it fully, and too little to notice. */
const QUEUE_MS = 20;
const QUEUE_SHARE_OF_ROUND_TRIP = 0.25;
const ROUND_TRIP_MEMORY_MS = 5000;
const QUIET_SAMPLES = 5;

interface Mark {
  readonly id: number;
  readonly at: number;
  readonly sent: number;
  readonly inFlight: number;
}

/**
 * Limits the bytes on their way to the peer. TCP and QUIC fill every buffer on the path, and what
 * is in those can no longer be replaced or overtaken. The peer echoes marks that follow the data,
 * and the window is sized so that a round trip takes little longer than on an empty path.
 */
export class SendWindow {
  #limit = 4 * MIN_BYTES;
  #sent = 0;
  #marked = 0;
  #acked = 0;
  /** The value of `#sent` after the last bulk bytes. */
  #bulkEnd = 0;
  #nextId = 0;
  readonly #marks: Mark[] = [];
  #emptyRoundTripMs = Infinity;
  #quiet = { since: 0, samples: 0, leastMs: Infinity };
  /** When the latest mark that has been echoed was sent. */
  confirmedAt: number;

  constructor(now: number) {
    this.confirmedAt = this.#quiet.since = now;
  }

  get pieceBytes(): number {
    return Math.min(MAX_PIECE_BYTES, Math.floor(this.#limit / 4));
  }

  get takesExpress(): boolean {
    return this.#sent - this.#acked < this.#limit + EXPRESS_BYTES;
  }

  /** One piece a round trip always goes, so that small messages cannot starve large ones. */
  get takesBulk(): boolean {
    return this.#sent - this.#acked < this.#limit || this.#bulkEnd <= this.#acked;
  }

  get wantsMark(): boolean {
    return this.#sent - this.#marked >= this.pieceBytes || this.#bulkEnd > this.#marked;
  }

  count(bytes: number, bulk: boolean): void {
    this.#sent += bytes;
    if (bulk) this.#bulkEnd = this.#sent;
  }

  /** Returns the id of a mark to send behind everything counted so far. */
  mark(now: number): number {
    const id = this.#nextId++ >>> 0;
    this.#marked = this.#sent;
    this.#marks.push({ id, at: now, sent: this.#sent, inFlight: this.#sent - this.#acked });
    return id;
  }

  /** An ack covers every earlier mark too. */
  ack(id: number, now: number): void {
    const index = this.#marks.findIndex((mark) => mark.id === id);
    const mark = this.#marks.splice(0, index + 1).at(-1);
    if (!mark) throw malformed(`it acknowledges mark ${id}, which is not awaited`);
    this.#acked = mark.sent;
    this.confirmedAt = mark.at;

    const roundTripMs = Math.max(now - mark.at, 0.1);
    this.#learnRoundTrip(roundTripMs, mark.inFlight, now);
    const wantedMs = this.#emptyRoundTripMs * (1 + QUEUE_SHARE_OF_ROUND_TRIP) + QUEUE_MS;
    const fitting = (mark.inFlight / roundTripMs) * wantedMs;
    // A window that was mostly empty says nothing about how full it may be.
    if (mark.inFlight < this.#limit / 2) return;
    if (fitting > this.#limit) this.#limit = Math.min(fitting, 2 * this.#limit, MAX_BYTES);
    else if (roundTripMs > wantedMs) {
      this.#limit = Math.max(MIN_BYTES, this.#limit + (fitting - this.#limit) / 4);
    }
  }

  // Only marks with little ahead of them may raise the estimate. Otherwise it would take in our own
  // queue, which would then be allowed to grow, and so on.
  #learnRoundTrip(roundTripMs: number, inFlight: number, now: number): void {
    this.#emptyRoundTripMs = Math.min(this.#emptyRoundTripMs, roundTripMs);
    if (inFlight > 1.5 * MIN_BYTES) return;
    const quiet = this.#quiet;
    quiet.leastMs = Math.min(quiet.leastMs, roundTripMs);
    if (++quiet.samples < QUIET_SAMPLES || now - quiet.since < ROUND_TRIP_MEMORY_MS) return;
    this.#emptyRoundTripMs = quiet.leastMs;
    this.#quiet = { since: now, samples: 0, leastMs: Infinity };
  }
}
