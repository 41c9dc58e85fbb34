interface Waiting<T> {
  resolve(value: T): void;
  reject(error: Error): void;
}

/** Requests that wait for a peer's answer. Each one settles: by answer, by signal or by the end. */
export class Calls<Id, T> {
  readonly #waiting = new Map<Id, Waiting<T>>();
  #ended: Error | undefined;

  /** Calls `send`, unless the signal or the session has ended, and waits for the answer to `id`. */
  start(id: Id, signal: AbortSignal, send: () => void): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.#ended) throw this.#ended;
      signal.throwIfAborted();
      send();
      const abort = () => this.reject(id, signal.reason as Error);
      const settling =
        <V>(settle: (value: V) => void) =>
        (value: V) => {
          this.#waiting.delete(id);
          signal.removeEventListener("abort", abort);
          settle(value);
        };
      signal.addEventListener("abort", abort);
      this.#waiting.set(id, { resolve: settling(resolve), reject: settling(reject) });
    });
  }

  /** Whether anyone was still waiting. */
  resolve(id: Id, value: T): boolean {
    const waiting = this.#waiting.get(id);
    waiting?.resolve(value);
    return waiting !== undefined;
  }

  reject(id: Id, error: Error): void {
    this.#waiting.get(id)?.reject(error);
  }

  end(error: Error): void {
    this.#ended ??= error;
    for (const id of [...this.#waiting.keys()]) this.reject(id, error);
  }
}
