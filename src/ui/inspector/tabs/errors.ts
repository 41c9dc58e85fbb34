import { html, nothing, type TemplateResult } from "lit";
import { repeat } from "lit/directives/repeat.js";
import { clip, formatCount } from "../../format.js";
import { emptyState, factLine } from "../../templates.js";
import { errorLogOf, type ErrorLog, type LoggedError } from "../error-log.js";
import type { Inspection, Tab } from "../inspection.js";

/** What has gone wrong in nodes, workers, links and queues. */
export class ErrorsTab implements Tab {
  readonly #log: ErrorLog;

  constructor({ runtime }: Inspection) {
    this.#log = errorLogOf(runtime);
  }

  render(): TemplateResult {
    const { entries } = this.#log;
    if (entries.length === 0)
      return emptyState("No errors", "Those of nodes, workers and links are listed here.");
    return html`<div class="scroll cards wide">
      <div class="row"><button @click=${() => this.#log.clear()}>Clear</button></div>
      ${repeat(entries, ({ error }) => error.message, card)}
    </div>`;
  }
}

function card({ error, at, count }: LoggedError): TemplateResult {
  const facts = [
    error.node && `node ${error.node}`,
    error.topic,
    at.toLocaleTimeString(),
    count > 1 && formatCount(count, "time"),
  ];
  return html`<div class="card">
    <div class="row">
      <span class="badge bad">${error.code}</span>
      ${factLine(facts)}
    </div>
    <p>${clip(error.message, 2000)}</p>
    ${
      error.stack
        ? html`<details>
            <summary>Stack</summary>
            <pre class="mono">${clip(error.stack, 8000)}</pre>
          </details>`
        : nothing
    }
  </div>`;
}
