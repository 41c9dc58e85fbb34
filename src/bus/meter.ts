import type { Clock } from "./clock.js";
import { count } from "./drops.js";

/*
 * A meter keeps the gaps between messages, in doubles that one thread writes and any may read.
 * It fills three buckets in turn, for at least a second each.
 *
 *   0       1       2 …
 *   | last  | total | { gaps, bytes, sum, sum of squares, shortest, longest } × 3
 */
export const LAST = 0;
export const TOTAL = 1;
export const FIRST_BUCKET = 2;
export const GAPS = 0;
export const BYTES = 1;
export const SUM = 2;
export const SQUARES = 3;
export const SHORTEST = 4;
export const LONGEST = 5;
export const BUCKET = 6;
export const BUCKETS = 3;
export const BUCKET_MS = 1000;
export const METER_FLOATS = FIRST_BUCKET + BUCKETS * BUCKET;

export class Meter {
  readonly #floats: Float64Array;
  readonly #at: number;
  #bucket = 0;

  /** The doubles at `at` are zero. */
  constructor(floats: Float64Array, at: number) {
    this.#floats = floats;
    this.#at = at;
  }

  // It takes the clock, not its reading: a double that is passed to a call may be boxed.
  record({ now }: Clock, bytes: number): void {
    const floats = this.#floats;
    const gap = now - (floats[this.#at + LAST] as number);
    const first = floats[this.#at + TOTAL] === 0;
    floats[this.#at + LAST] = now;
    count(floats, this.#at + TOTAL, 1);
    if (first) return;
    let bucket = this.#at + FIRST_BUCKET + this.#bucket * BUCKET;
    if ((floats[bucket + SUM] as number) >= BUCKET_MS) {
      this.#bucket = (this.#bucket + 1) % BUCKETS;
      bucket = this.#at + FIRST_BUCKET + this.#bucket * BUCKET;
      floats.fill(0, bucket, bucket + BUCKET);
    }
    if (floats[bucket + GAPS] === 0 || gap < (floats[bucket + SHORTEST] as number))
      floats[bucket + SHORTEST] = gap;
    if (gap > (floats[bucket + LONGEST] as number)) floats[bucket + LONGEST] = gap;
    count(floats, bucket + GAPS, 1);
    count(floats, bucket + BYTES, bytes);
    floats[bucket + SUM] = (floats[bucket + SUM] as number) + gap;
    floats[bucket + SQUARES] = (floats[bucket + SQUARES] as number) + gap * gap;
  }
}
