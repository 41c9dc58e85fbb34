import { html, type TemplateResult } from "lit";
import type { LinkState } from "../main/link/public.js";
import type { RecordingProgress } from "../main/recording/public.js";
import { formatCount, formatSize } from "./format.js";

/** What stands in a place that has nothing to show. */
export const emptyState = (title: string, hint?: unknown): TemplateResult =>
  html`<p class="empty"><strong>${title}</strong><span>${hint}</span></p>`;

export const swatch = (colour: string): TemplateResult =>
  html`<svg class="swatch" aria-hidden="true"><rect width="8" height="8" fill=${colour} /></svg>`;

/** One muted line of short facts, which breaks between them. Those that are empty are left out. */
export const factLine = (facts: readonly unknown[]): TemplateResult =>
  html`<p class="muted">
    ${facts.filter(Boolean).map((fact, i, all) => html`<span class="fact">${fact}${i < all.length - 1 ? " ·" : ""}</span> `)}
  </p>`;

export const LINK_TONES: Readonly<Record<LinkState, string>> = {
  connecting: "warning",
  connected: "good",
  reconnecting: "warning",
  closed: "bad",
};

export function describeProgress(progress: RecordingProgress): string {
  const { messageCount, byteLength, droppedCount } = progress;
  const dropped = droppedCount > 0 ? `, ${droppedCount} dropped` : "";
  return `${formatCount(messageCount, "message")}, ${formatSize(byteLength)}${dropped}`;
}
