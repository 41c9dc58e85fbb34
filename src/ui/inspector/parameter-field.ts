import { html, nothing, type TemplateResult } from "lit";
import type { Inspection } from "./inspection.js";
import { textOf, valueOf } from "./value-text.js";

export interface Parameter {
  name: string;
  value: unknown;
  hint?: string;
  set(value: unknown): Promise<unknown>;
}

/** A box that sets a parameter on Enter or on leaving it. After a refusal it shows the value in force. */
export function parameterField(parameter: Parameter, { run }: Inspection): TemplateResult {
  const { name, value, hint } = parameter;
  const text = textOf(value);
  const flag = typeof value === "boolean";
  const change = async (input: HTMLInputElement) => {
    try {
      await parameter.set(flag ? input.checked : valueOf(name, input.value, value));
    } catch (error) {
      Object.assign(input, flag ? { checked: value } : { value: text });
      throw error;
    }
  };
  const changed = (event: Event) => run(change(event.target as HTMLInputElement));
  return html`<label class="parameter">
    <span><code>${name}</code>${hint ? html`<small>${hint}</small>` : nothing}</span>
    ${
      flag
        ? html`<input type="checkbox" .checked=${value} @change=${changed} />`
        : html`<input
            type="text"
            class="mono"
            spellcheck="false"
            .value=${text}
            @change=${changed}
          />`
    }
  </label>`;
}
