import { html, type TemplateResult } from "lit";

const PATHS = {
  play: "M5 3l8 5-8 5z",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  step: "M4 3.5l6 4.5-6 4.5zM12.5 3.5v9",
  record: "M8 4.5a3.5 3.5 0 1 0 0 7a3.5 3.5 0 1 0 0-7z",
  stop: "M4.5 4.5h7v7h-7z",
  download: "M8 2.5v8M4.5 7l3.5 3.5L11.5 7M3 13.5h10",
  open: "M2 12.5v-9h4l1.5 2H14v7z",
  remove: "M3 4.5h10M6 4.5v-2h4v2M4.5 4.5l.5 9h6l.5-9",
  close: "M4 4l8 8M12 4l-8 8",
  up: "M3.5 10.5L8 6l4.5 4.5",
  down: "M3.5 6L8 10.5L12.5 6",
  left: "M10 3.5L5.5 8l4.5 4.5",
  right: "M6 3.5L10.5 8L6 12.5",
  plot: "M2 12l3.5-6 3.5 4 5-7",
};
const FILLED = ["play", "step", "record", "stop"];

/** A picture beside a label. It is hidden from screen readers. */
export const icon = (name: keyof typeof PATHS): TemplateResult =>
  html`<svg class="icon icon-${name}" viewBox="0 0 16 16" aria-hidden="true">
    <path d=${PATHS[name]} fill=${FILLED.includes(name) ? "currentColor" : "none"} />
  </svg>`;
