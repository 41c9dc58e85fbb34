import { html, nothing, type TemplateResult } from "lit";
import { repeat } from "lit/directives/repeat.js";
import type { NodeWorker } from "../../../main/node-worker.js";
import { formatCount, formatDuration } from "../../format.js";
import { emptyState, factLine } from "../../templates.js";
import type { Inspection, Tab } from "../inspection.js";
import { parameterField } from "../parameter-field.js";
import { shortestFloat32 } from "../value-text.js";

/** Each node's ticks, faults and parameters. */
export class NodesTab implements Tab {
  readonly #inspection: Inspection;

  constructor(inspection: Inspection) {
    this.#inspection = inspection;
  }

  render(): TemplateResult {
    const nodes = this.#inspection.runtime.workers.flatMap((worker) =>
      worker.nodes.map((node) => [worker, node] as const),
    );
    if (nodes.length === 0)
      return emptyState("No nodes are running", "runtime.spawn() starts a worker of them.");
    const key = ([worker, node]: (typeof nodes)[number]) => JSON.stringify([worker.name, node]);
    return html`<div class="scroll cards" tabindex="0">
      ${repeat(nodes, key, (pair) => this.#card(...pair))}
    </div>`;
  }

  #card(worker: NodeWorker, node: string): TemplateResult {
    const stats = this.#inspection.stats?.nodes.find(
      (other) => other.name === node && other.worker === worker.name,
    );
    const facts = [
      `in ${worker.name}`,
      stats && formatCount(stats.ticks, "tick"),
      stats?.ticks && `${formatDuration(Math.max(0.001, stats.tickTimeMs.p50))} each`,
      stats?.missedDeadlines && `${stats.missedDeadlines} missed`,
      worker.restarts && formatCount(worker.restarts, "restart"),
    ];
    const parameters = worker.parameters(node);
    const fields = Object.entries(parameters.definitions).map(
      ([name, { type, description, min, max }]) => {
        const range =
          min === undefined && max === undefined ? "" : `${min ?? "-∞"} to ${max ?? "∞"}`;
        const given = parameters.values[name];
        const value =
          type.kind === "primitive" && type.name === "float32" ? shortestFloat32(given) : given;
        const hint = [description, range].filter(Boolean).join(" · ");
        const set = (changed: unknown) => parameters.set({ [name]: changed });
        return parameterField({ name, value, hint, set }, this.#inspection);
      },
    );
    return html`<div class="card" role="group" aria-label=${node}>
      <div class="row">
        <h2 class="grow">${node}</h2>
        ${stats?.errors ? html`<span class="badge bad">${formatCount(stats.errors, "error")}</span>` : nothing}
        <span class="badge ${worker.state === "running" ? "good" : "bad"}">${worker.state}</span>
      </div>
      ${factLine(facts)} ${fields}
    </div>`;
  }
}
