import { html, nothing, type TemplateResult } from "lit";
import type { Publisher, Runtime } from "ringway";
import type { PoseStamped } from "ringway/ros2";
import { formatFixed } from "../../src/ui/format.js";
import { emptyState } from "../../src/ui/templates.js";
import { TOPICS } from "../pipeline/topics.js";
import { Camera } from "./camera.js";
import { Drive } from "./drive.js";
import { MapCanvas } from "./map-canvas.js";
import { Plots } from "./plots.js";
import { Scene } from "./scene.js";
import { ROBOT_COMMANDS, type Source } from "./sources.js";

const SIMULATED = { topic: TOPICS.manual.topic, metresPerSecond: 0.8, radiansPerSecond: 1.6 };
const REAL = { topic: ROBOT_COMMANDS, metresPerSecond: 0.25, radiansPerSecond: 0.6 };

/** The map, camera and plots of one source. They go with it, so nothing of it shows in the next. */
export class Panels {
  readonly source: Source;
  readonly camera: Camera;
  readonly plots: Plots;
  readonly #runtime: Runtime;
  readonly #changed: () => void;
  readonly #scene: Scene;
  readonly #map: MapCanvas;
  readonly #goals: Publisher<typeof PoseStamped> | undefined;
  #drive: Drive | undefined;

  constructor(runtime: Runtime, source: Source, changed: () => void) {
    this.source = source;
    this.#runtime = runtime;
    this.#changed = changed;
    this.camera = new Camera(runtime);
    this.plots = new Plots(runtime);
    this.#scene = new Scene(runtime, () => this.#map.invalidate());
    this.#map = new MapCanvas(this.#scene);
    if (source.kind !== "simulation") return;
    this.#drive = new Drive(runtime, SIMULATED, changed);
    const goals = (this.#goals = runtime.publisher(TOPICS.goal.topic, { type: TOPICS.goal.type }));
    this.#map.onClick((position) =>
      goals.publish({ header: { frame_id: "map" }, pose: { position } }),
    );
  }

  renderMap(run: (call: Promise<unknown>) => void): TemplateResult {
    const { pose: robot } = this.#scene;
    const degrees = robot && Math.round((robot.heading * 180) / Math.PI);
    return html`<header>
        <h2 id="map">Map</h2>
        ${this.#hint(run)}
        ${robot && html`<span class="figure muted" data-testid="pose">x ${formatFixed(robot.x)} m · y ${formatFixed(robot.y)} m · ${degrees}°</span>`}
      </header>
      <div class="stage">
        ${this.#scene.empty ? this.#blank() : this.#map.element} ${this.#drive?.render()}
      </div>`;
  }

  close(): void {
    for (const part of [this.camera, this.plots, this.#scene, this.#map, this.#goals, this.#drive])
      part?.close();
  }

  #blank(): TemplateResult {
    const { source } = this;
    if (source.kind === "robot" && source.link.state === "connecting")
      return emptyState("Waiting for the robot…", source.link.url);
    return emptyState(
      "Nothing to draw yet",
      this.#scene.failure ?? "A map, a pose, a laser scan or a path shows here.",
    );
  }

  #hint(run: (call: Promise<unknown>) => void): unknown {
    if (this.source.kind === "recording") return nothing;
    if (this.source.kind === "simulation") {
      return html`<span class="spread muted hint"
        >Click to set a goal<span class="keys"
          >, or drive with <kbd>W</kbd><kbd>A</kbd><kbd>S</kbd><kbd>D</kbd></span
        ></span
      >`;
    }
    // A stray key must not move a real robot.
    const allow = async (box: HTMLInputElement) => {
      this.#drive?.close();
      this.#drive = undefined;
      try {
        if (box.checked) this.#drive = new Drive(this.#runtime, REAL, this.#changed);
      } finally {
        box.checked = this.#drive !== undefined;
      }
    };
    return html`<label class="spread">
      <input
        type="checkbox"
        @change=${(event: Event) => run(allow(event.target as HTMLInputElement))}
      />
      Allow driving on <code>${ROBOT_COMMANDS}</code>
    </label>`;
  }
}
