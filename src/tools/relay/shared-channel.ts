import type { Channel, Closable } from "../../link/session.js";
import { History } from "../server/history.js";

/** Takes a payload that it may keep but not change. */
export type Listener = (payload: Uint8Array, time: bigint | undefined) => void;

/** One of the robot's channels, with one subscription for all the viewers that want it. */
export class SharedChannel {
  readonly id: number;
  readonly channel: Channel;
  /** How many past messages every viewer is given. */
  readonly latched: number;
  readonly history: History<bigint | undefined>;
  readonly #listeners = new Set<Listener>();
  #upstream: Closable | undefined;

  constructor(id: number, channel: Channel, depth: number) {
    this.id = id;
    this.channel = channel;
    this.latched = Math.max(depth, channel.delivery?.history ?? 0);
    this.history = new History(this.latched);
  }

  /** Returns the function that ends the subscription. */
  subscribe(listener: Listener, askedHistory = 0): () => void {
    const { history } = this;
    const depth = Math.max(this.latched, askedHistory);
    history.deepen(depth);
    // The robot replays a latched topic only to a new subscription, which a second viewer is not.
    const past = depth > 0 ? history.messages.slice(-depth) : [];
    for (const { payload, time } of past) listener(payload, time);
    this.#listeners.add(listener);
    const delivery = { ordered: true, ...(history.depth > 0 && { history: history.depth }) };
    this.#upstream ??= this.channel.subscribe(delivery, (borrowed, time) => {
      const payload = new Uint8Array(borrowed);
      history.add(payload, time);
      for (const listen of this.#listeners) listen(payload, time);
    });
    return () => {
      if (!this.#listeners.delete(listener) || this.#listeners.size > 0) return;
      this.#upstream?.close();
      this.#upstream = undefined;
      history.clear();
    };
  }

  /** The robot has withdrawn it, which ended the subscription. */
  end(): void {
    this.#listeners.clear();
  }
}
