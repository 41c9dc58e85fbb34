import type { Listener } from "../../bus/audience.js";
import type { Bus } from "../../bus/bus.js";
import { laneCounts } from "../../bus/lane.js";
import type { Outlet } from "../../bus/outlet.js";
import type { Clearance } from "./protocol.js";

/** Keeps count of what one thread's publishers have offered to nodes. */
export class Ledger {
  /** Set by the owner at each publish. */
  written = false;
  readonly #bus: Bus;
  readonly #told = new WeakMap<Listener, number>();
  #version = -1;

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  /** What was offered since the last call, kept messages for new subscriptions included. */
  read(): Clearance[] {
    const { arena, directory } = this.#bus;
    const clearances: Clearance[] = [];
    if (!this.written && directory.version === this.#version) return clearances;
    this.written = false;
    this.#version = directory.version;
    for (const outlet of this.#outlets()) {
      for (const listener of outlet.subscriptions) {
        const { origin, worker, serial = 0 } = listener.endpoint;
        if (origin !== "node") continue;
        const count = laneCounts(arena, listener.lane.address).offered;
        if (count === (this.#told.get(listener) ?? 0)) continue;
        this.#told.set(listener, count);
        const publisher = outlet.registration.endpoint.serial ?? 0;
        clearances.push({
          sender: this.#bus.name,
          worker,
          topic: outlet.topic,
          subscription: serial,
          publisher,
          count,
        });
      }
    }
    return clearances;
  }

  /** The recorders' queues that are over half full. A simulation that went on would overrun them. */
  crowded(): Listener[] {
    return this.#outlets()
      .flatMap(({ audience }) => audience.listeners)
      .filter(
        ({ endpoint, lane }) =>
          endpoint.origin === "recorder" &&
          (2 * lane.queued > lane.settings.depth ||
            lane.room(lane.settings.maxQueueBytes / 2) === 0),
      );
  }

  #outlets(): Outlet[] {
    return [...this.#bus.outlets.values()].filter(
      ({ registration: { endpoint } }) => !endpoint.mirror && !endpoint.hidden,
    );
  }
}
