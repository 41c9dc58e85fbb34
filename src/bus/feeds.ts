import type { Delivery } from "./delivery.js";
import { Handle } from "./handle.js";
import type { Inlet } from "./inlet.js";
import type { Task } from "./pump.js";
import type { MessageCallback } from "./subscription.js";
import { MAX_TIMER_MS } from "./waiting.js";

// A feed reads the clock after each callback, or after up to this many while they are all quick.
const MAX_STRIDE = 32;
const QUICK_MS = 0.03;

/** Hands an inlet's messages to a callback, as a task of the pump. */
abstract class Feed extends Handle implements Task {
  scheduled = false;
  protected readonly inlet: Inlet;
  readonly #callback: MessageCallback<object>;
  readonly #failed: (thrown: unknown) => void;

  constructor(inlet: Inlet, callback: MessageCallback<object>, failed: (thrown: unknown) => void) {
    super();
    this.inlet = inlet;
    this.#callback = callback;
    this.#failed = failed;
    inlet.onReady = () => inlet.bus.pump.schedule(this);
    inlet.bus.pump.schedule(this);
  }

  abstract run(): boolean;

  protected deliver(delivery: Delivery): void {
    try {
      this.#callback(delivery.view, delivery);
    } catch (thrown) {
      this.#failed(thrown);
    }
    delivery.release();
  }
}

/** Every message, in order. */
export class EveryFeed extends Feed {
  #stride = 1;

  run(): boolean {
    const { inlet } = this;
    const { clock, pump } = inlet.bus;
    const start = clock.now;
    let taken = 0;
    for (let delivery; taken < this.#stride && (delivery = inlet.take()) !== undefined; taken++)
      this.deliver(delivery);
    if (taken === 0) {
      if (inlet.closed || pump.polling) return !inlet.closed;
      this.#stride = 1;
      return !inlet.park();
    }
    const quick = clock.tick() - start < QUICK_MS;
    this.#stride = quick ? Math.min(Math.max(this.#stride, 2 * taken), MAX_STRIDE) : 1;
    return true;
  }

  close(): void {
    this.inlet.close();
  }
}

/** The newest message, once per animation frame or interval, or both. */
export class PacedFeed extends Feed {
  perFrame = false;
  intervalMs = 0;
  #nextAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #frame: number | undefined;

  run(): boolean {
    if (this.inlet.closed || this.inlet.park()) return false;
    const early = this.#nextAt - this.inlet.bus.clock.tick();
    if (early > 0)
      this.#timer = setTimeout(
        () => this.inlet.onReady?.(),
        Math.min(Math.ceil(early), MAX_TIMER_MS),
      );
    else if (this.perFrame) this.#frame = requestAnimationFrame(() => this.#fire());
    else this.#fire();
    return false;
  }

  close(): void {
    clearTimeout(this.#timer);
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
    this.inlet.close();
  }

  #fire(): void {
    const { clock, pump } = this.inlet.bus;
    const now = clock.tick();
    const delivery = this.inlet.takeLatest();
    if (delivery !== undefined) {
      this.#nextAt = now + this.intervalMs;
      this.deliver(delivery);
      clock.tick();
    }
    pump.schedule(this);
  }
}
