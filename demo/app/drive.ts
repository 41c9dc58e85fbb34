import { html, type TemplateResult } from "lit";
import type { Publisher, Runtime } from "ringway";
import { Twist } from "ringway/ros2";
import { icon } from "../../src/ui/icons.js";

const DIRECTIONS = {
  up: { label: "Drive forward", keys: ["KeyW", "ArrowUp"] },
  left: { label: "Turn left", keys: ["KeyA", "ArrowLeft"] },
  down: { label: "Drive backward", keys: ["KeyS", "ArrowDown"] },
  right: { label: "Turn right", keys: ["KeyD", "ArrowRight"] },
};
type Direction = keyof typeof DIRECTIONS;
const NAMES = Object.keys(DIRECTIONS) as Direction[];

/** A robot stops when commands do, so a held key is sent again and again. */
const REPEAT_MS = 50;

export interface Vehicle {
  topic: string;
  metresPerSecond: number;
  radiansPerSecond: number;
}

/** Drives while a key or a button is held, and stops when it is let go or the page loses the focus. */
export class Drive {
  readonly #vehicle: Vehicle;
  readonly #publisher: Publisher<typeof Twist>;
  readonly #changed: () => void;
  /** By key or pointer. */
  readonly #held = new Map<string | number, Direction>();
  readonly #listening = new AbortController();
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(runtime: Runtime, vehicle: Vehicle, changed: () => void) {
    this.#vehicle = vehicle;
    this.#publisher = runtime.publisher(vehicle.topic, { type: Twist, preset: "control" });
    this.#changed = changed;
    const { signal } = this.#listening;
    addEventListener("keydown", (event) => this.#press(event), { signal });
    addEventListener("keyup", ({ code }) => this.#release(code), { signal });
    addEventListener("blur", () => this.#release(...this.#held.keys()), { signal });
    for (const type of ["pointerup", "pointercancel"] as const)
      addEventListener(type, ({ pointerId }) => this.#release(pointerId), { signal });
  }

  render(): TemplateResult {
    const buttons = NAMES.map((name) => {
      const key = (event: KeyboardEvent) =>
        ["Enter", " "].includes(event.key) && this.#hold(event.code, name);
      return html`<button
        class="square ${name} ${this.#has(name) ? "primary" : ""}"
        aria-label=${DIRECTIONS[name].label}
        @pointerdown=${({ pointerId, button }: PointerEvent) => button === 0 && this.#hold(pointerId, name)}
        @contextmenu=${(event: Event) => event.preventDefault()}
        @keydown=${key}
      >
        ${icon(name)}
      </button>`;
    });
    return html`<div class="pad" role="group" aria-label="Drive">${buttons}</div>`;
  }

  close(): void {
    this.#release(...this.#held.keys());
    this.#listening.abort();
    this.#publisher.close();
  }

  #press(event: KeyboardEvent): void {
    // macOS sends no keyup for a key that is let go while Command is down.
    if (event.ctrlKey || event.metaKey || event.altKey) return this.#release(...this.#held.keys());
    const direction = NAMES.find((name) => DIRECTIONS[name].keys.includes(event.code));
    const elsewhere = (event.target as Element).closest(
      "input:not([type=checkbox]), select, ringway-inspector",
    );
    if (!direction || elsewhere) return;
    event.preventDefault();
    this.#hold(event.code, direction);
  }

  #hold(source: string | number, direction: Direction): void {
    if (this.#held.has(source)) return;
    this.#held.set(source, direction);
    this.#timer ??= setInterval(() => this.#send(), REPEAT_MS);
    this.#send();
  }

  #release(...sources: (string | number)[]): void {
    if (sources.filter((source) => this.#held.delete(source)).length === 0) return;
    this.#send();
    if (this.#held.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #has(direction: Direction): number {
    return Number([...this.#held.values()].includes(direction));
  }

  #send(): void {
    const { metresPerSecond, radiansPerSecond } = this.#vehicle;
    this.#publisher.publish({
      linear: { x: (this.#has("up") - this.#has("down")) * metresPerSecond },
      angular: { z: (this.#has("left") - this.#has("right")) * radiansPerSecond },
    });
    this.#changed();
  }
}
