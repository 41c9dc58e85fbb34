import type { StatusMessage } from "../../link/robot.js";

const MAX_STANDING = 256;

/** The status messages that stand until they are removed, for viewers that come later. */
export class StatusBoard {
  readonly #standing = new Map<string, StatusMessage>();

  get standing(): Iterable<StatusMessage> {
    return this.#standing.values();
  }

  post(status: StatusMessage): void {
    if (status.id === undefined) return;
    this.#standing.set(status.id, status);
    const [oldest = ""] = this.#standing.keys();
    if (this.#standing.size > MAX_STANDING) this.#standing.delete(oldest);
  }

  remove(ids: readonly string[]): void {
    for (const id of ids) this.#standing.delete(id);
  }

  clear(): void {
    this.#standing.clear();
  }
}
