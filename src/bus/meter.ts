import type { Clock } from "./clock.js";
import { count } from "./drops.js";

/*
 * A meter keeps the gaps between messages, in doubles that one thread writes and any may read.
 * It fills three buckets in turn, for at least a second each.
 *
 *   0       1       2 …
 *   | last  | total | { gaps, bytes, sum, sum of squares, shortest, longest } × 3
 */
const LAST = 0;
const TOTAL = 1;
const FIRST_BUCKET = 2;
const GAPS = 0;
const BYTES = 1;
const SUM = 2;
const SQUARES = 3;
const SHORTEST = 4;
const LONGEST = 5;
const BUCKET = 6;
const BUCKETS = 3;
const BUCKET_MS = 1000;
/** The step of the browser's clock at its finest. No gap is known to be shorter. */
const RESOLUTION_MS = 0.005;
export const METER_FLOATS = FIRST_BUCKET + BUCKETS * BUCKET;

/** Messages a second, over the last two to three seconds or the last three messages. */
export interface Rate {
  mean: number;
  /** From the longest gap between two messages. */
  min: number;
  /** From the shortest gap. */
  max: number;
  /** The standard deviation of the gaps, as a rate about the mean. */
  deviation: number;
}

export interface MeterReading {
  total: number;
  rateHz: Rate;
  bytesPerSecond: number;
}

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

export function readMeter(floats: Float64Array, at: number, now: number): MeterReading {
  const buckets = Array.from({ length: BUCKETS }, (_, i) => at + FIRST_BUCKET + i * BUCKET).filter(
    (b) => floats[b + GAPS] !== 0,
  );
  const column = (part: number): number[] =>
    buckets.map((bucket) => floats[bucket + part] as number);
  const [gaps = 0, bytes = 0, sum = 0, squares = 0] = [GAPS, BYTES, SUM, SQUARES].map((part) =>
    column(part).reduce((a, b) => a + b, 0),
  );
  const total = floats[at + TOTAL] as number;
  const longest = Math.max(RESOLUTION_MS, ...column(LONGEST));
  const silence = now - (floats[at + LAST] as number);
  if (gaps === 0 || silence > 3 * Math.max(BUCKET_MS, longest)) {
    return { total, rateHz: { mean: 0, min: 0, max: 0, deviation: 0 }, bytesPerSecond: 0 };
  }
  // Silence that outlasts every gap so far counts, so the rate of a topic that stopped falls.
  const span = Math.max(RESOLUTION_MS, sum + Math.max(0, silence - longest));
  const mean = (1000 * gaps) / span;
  const spread = Math.sqrt(Math.max(0, squares / gaps - (sum / gaps) ** 2));
  const rateHz = {
    mean,
    min: Math.min(mean, 1000 / Math.max(longest, silence)),
    max: Math.max(mean, 1000 / Math.max(RESOLUTION_MS, Math.min(...column(SHORTEST)))),
    deviation: (spread * mean * mean) / 1000,
  };
  return { total, rateHz, bytesPerSecond: (1000 * bytes) / span };
}
