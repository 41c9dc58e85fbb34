import { SingleBar } from "cli-progress";

/** Work that ends sooner than this shows no bar. */
const DELAY_MS = 300;

/** A bar on a terminal's standard error. It leaves no trace, and writes nothing to a pipe. */
export class Progress {
  readonly #bar: SingleBar;
  readonly #showAt = Date.now() + DELAY_MS;
  #shown = false;

  constructor(label: string, stream: NodeJS.WriteStream = process.stderr) {
    this.#bar = new SingleBar({
      format: `${label} [{bar}] {percentage}%, {eta_formatted} left`,
      stream,
      barsize: 30,
      clearOnComplete: true,
      // Otherwise it turns the terminal's wrapping off, which Ctrl-C would leave so.
      linewrap: true,
    });
  }

  readonly update = (done: number, total: number): void => {
    if (this.#shown) return this.#bar.update(done / total);
    this.#shown = Date.now() >= this.#showAt;
    if (this.#shown) this.#bar.start(1, done / total);
  };

  stop(): void {
    this.#bar.stop();
  }
}
