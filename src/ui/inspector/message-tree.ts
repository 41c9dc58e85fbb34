import { html, nothing, type TemplateResult } from "lit";
import { placeOf } from "../../layout/view.js";
import { clip, formatCount } from "../format.js";
import { icon } from "../icons.js";
import { shortestFloat32 } from "./value-text.js";

/** Field names, array indices and map keys, from the message down. */
export type Path = readonly unknown[];

const PAGE = 50;
const MAX_TEXT = 2000;
/** Messages this many levels down start unfolded, while there are few rows. */
const OPEN_DEPTH = 3;
const OPEN_ROWS = 60;

const isBranch = (value: unknown): value is object => typeof value === "object" && value !== null;
const isList = (value: object): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

export function valueAt(message: unknown, path: Path): unknown {
  return path.reduce((value, key) => {
    if (value instanceof Map) return value.get(key);
    return isBranch(value) ? (value as Record<string, unknown>)[key as string] : undefined;
  }, message);
}

/** Such as `pose.position.x` or `ranges[3]`. */
export const pathText = (path: Path): string =>
  path
    .map((key, i) => (typeof key === "string" ? (i ? `.${key}` : key) : `[${String(key)}]`))
    .join("") || "value";

/** The same for equal paths only, which `pathText` is not: a key may hold a dot. */
export const pathKey = (path: Path): string => JSON.stringify(path.map(String));

export interface Plotting {
  has(path: Path): boolean;
  toggle(path: Path): void;
}

/** A message as a tree that folds. It reads only what is unfolded, so size costs nothing. */
export class MessageTree {
  /** By path: how many children are shown, where 0 is folded. */
  readonly #shown = new Map<string, number>();
  readonly #plotting: Plotting;
  readonly #changed: () => void;
  #rows = 0;

  constructor(plotting: Plotting, changed: () => void) {
    this.#plotting = plotting;
    this.#changed = changed;
  }

  render(message: unknown): TemplateResult {
    this.#rows = 0;
    const body = isBranch(message)
      ? this.#children(message, [], this.#shown.get(pathKey([])) ?? PAGE)
      : this.#leaf("value", message, []);
    return html`<div class="tree">${body}</div>`;
  }

  #children(parent: object, path: Path, limit: number): TemplateResult {
    const keys = isList(parent)
      ? undefined
      : parent instanceof Map
        ? [...parent.keys()]
        : Object.keys(parent);
    const count = keys?.length ?? (parent as ArrayLike<unknown>).length;
    const fields = placeOf(parent)?.type.fields;
    const rows = Array.from({ length: Math.min(count, limit) }, (_, i) => {
      const key: unknown = keys ? keys[i] : i;
      const value = valueAt(parent, [key]);
      const name = clip(String(key), 100);
      const single = parent instanceof Float32Array || fields?.[i]?.type.size === 4;
      const row = isBranch(value)
        ? this.#branch(name, value, [...path, key])
        : this.#leaf(name, single ? shortestFloat32(value) : value, [...path, key]);
      return html`<li>${row}</li>`;
    });
    const more = html`<li>
      <button class="quiet muted" @click=${() => this.#show(path, limit * 4)}>
        ${icon("down")}${(count - limit).toLocaleString("en-US")} more
      </button>
    </li>`;
    return html`<ul>
      ${rows}${count > limit ? more : nothing}
    </ul>`;
  }

  #branch(name: string, value: object, path: Path): TemplateResult {
    const size = isList(value) ? value.length : value instanceof Map ? value.size : undefined;
    const key = pathKey(path);
    const unfolded =
      size === undefined &&
      path.length <= OPEN_DEPTH &&
      this.#rows++ < OPEN_ROWS &&
      name !== "header";
    // The first sight decides, so that nothing folds by itself as other rows come and go.
    const shown = this.#shown.get(key) ?? (unfolded ? PAGE : 0);
    if (shown > 0 && this.#shown.size < 10_000) this.#shown.set(key, shown);
    return html`<button
        class="quiet"
        aria-expanded=${shown > 0}
        @click=${() => this.#show(path, shown ? 0 : PAGE)}
      >
        ${icon(shown ? "down" : "right")}${name}
        ${size === undefined ? nothing : html`<span class="size muted">${formatCount(size, "item")}</span>`}
      </button>
      ${shown ? this.#children(value, path, shown) : nothing}`;
  }

  #leaf(name: string, value: unknown, path: Path): TemplateResult {
    this.#rows++;
    const text = typeof value === "string" ? `"${clip(value, MAX_TEXT)}"` : String(value);
    const plot = ["number", "bigint", "boolean"].includes(typeof value)
      ? html`<button
          class="square quiet"
          title="Plot"
          aria-label="Plot ${pathText(path)}"
          aria-pressed=${this.#plotting.has(path)}
          @click=${() => this.#plotting.toggle(path)}
        >
          ${icon("plot")}
        </button>`
      : nothing;
    return html`<div class="field">
      <span>${name}</span><span class="value">${text}</span>${plot}
    </div>`;
  }

  #show(path: Path, count: number): void {
    this.#shown.set(pathKey(path), count);
    this.#changed();
  }
}
