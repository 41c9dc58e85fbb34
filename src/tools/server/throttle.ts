/** Runs work at once, but no more often than its interval. Of what came too soon, the last runs. */
export class Throttle {
  readonly #intervalMs: number;
  #timer: NodeJS.Timeout | undefined;
  #waiting: (() => void) | undefined;

  constructor(intervalMs: number) {
    // A longer delay overflows the timer, which then fires at once.
    this.#intervalMs = Math.min(intervalMs, 2 ** 31 - 1);
  }

  run(work: () => void): void {
    if (this.#timer) return void (this.#waiting = work);
    this.#timer = setTimeout(() => this.flush(), this.#intervalMs).unref();
    work();
  }

  /** Runs what is waiting now. */
  flush(): void {
    const waiting = this.#waiting;
    this.cancel();
    if (waiting) this.run(waiting);
  }

  cancel(): void {
    clearTimeout(this.#timer);
    this.#timer = this.#waiting = undefined;
  }
}
