/** Counts messages, and gives their rate from the first to the last. */
export class Tally {
  #count = 0;
  #first = 0;
  #last = 0;

  add() {
    this.#last = performance.now();
    if (this.#count++ === 0) this.#first = this.#last;
  }

  async rate(total: number) {
    const deadline = performance.now() + 30_000;
    while (this.#count < total) {
      if (performance.now() > deadline) throw new Error(`${this.#count} of ${total} arrived.`);
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    return (1000 * (total - 1)) / (this.#last - this.#first);
  }
}
