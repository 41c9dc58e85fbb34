/** When a runtime began. Every thread of it counts from there. */
export interface ClockOrigin {
  /** The page's `performance.timeOrigin`. */
  readonly timeOrigin: number;
  /** The same moment in nanoseconds since 1970. */
  readonly epoch: bigint;
  /** Set before any worker starts, in a runtime whose clock is simulated. */
  simulated?: SimulatedTime;
}

/** How the page's simulated time reaches the other threads. */
export interface SimulatedTime {
  /** One number: the time. It is in shared memory, unless there is a `channel`. */
  readonly cell: BigUint64Array;
  /** The name of a BroadcastChannel on which the page posts the time, and answers a `null` with it. */
  readonly channel?: string;
}

export function pageClockOrigin(): ClockOrigin {
  const { timeOrigin } = performance;
  // `performance.now()` may stand still while a laptop sleeps, which leaves the origin behind.
  const byCalendar = Date.now() - performance.now();
  const milliseconds = Math.abs(byCalendar - timeOrigin) > 100 ? byCalendar : timeOrigin;
  return { timeOrigin, epoch: BigInt(Math.round(milliseconds * 1000)) * 1000n };
}

/** One thread's reading of the runtime's clock. */
export class Clock {
  /** Real milliseconds at the last `tick()`. Reading the clock costs more than a small publish. */
  now = 0.5;
  /** What to add to this thread's `performance.now()`. */
  offset: number;
  /** When set, message times and ages follow it in place of real time. Statistics stay real. */
  simulated: (() => bigint) | undefined;
  /** Hears of each publish on a simulated clock, and gives the nanoseconds to add to its publish time. */
  publishing: (() => bigint) | undefined;
  readonly origin: ClockOrigin;
  // The global is an accessor, which costs about as much as the reading itself.
  readonly #performance = performance;

  constructor(origin: ClockOrigin) {
    this.origin = origin;
    this.offset = performance.timeOrigin - origin.timeOrigin;
    this.tick();
    if (origin.simulated) this.simulated = follow(origin.simulated);
  }

  /** It returns nothing, since a double that a call returns may be boxed. Hot paths read `now` after it. */
  tick(): void {
    this.now = this.#performance.now() + this.offset;
  }

  read(): number {
    this.tick();
    return this.now;
  }

  /** Nanoseconds since 1970 for a reading of `now`. */
  timeAt(milliseconds: number): bigint {
    return this.origin.epoch + BigInt(Math.round(milliseconds * 1000)) * 1000n;
  }

  /** The time that a message published now would carry. */
  time(): bigint {
    return this.simulated?.() ?? this.timeAt(this.read());
  }
}

function follow({ cell, channel }: SimulatedTime): () => bigint {
  if (channel !== undefined) {
    const news = new BroadcastChannel(channel);
    news.onmessage = ({ data }: MessageEvent<bigint | null>) =>
      (cell[0] = data ?? (cell[0] as bigint));
    news.postMessage(null);
  }
  return () => Atomics.load(cell, 0);
}
