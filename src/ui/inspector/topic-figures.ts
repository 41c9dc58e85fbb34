import { html, type TemplateResult } from "lit";
import { sum, type DropReason, type Drops } from "../../bus/drops.js";
import type { SubscriptionStats } from "../../bus/statistics.js";
import type { TopicStats } from "../../main/stats.js";
import { formatDuration, formatNumber } from "../format.js";
import { OWNER } from "./inspection.js";

const REASONS: Readonly<Record<DropReason, string>> = {
  overflow: "overflow",
  stale: "stale",
  outOfMemory: "out of memory",
  undecodable: "undecodable",
  linkDown: "link down",
  networkLoss: "network loss",
  incomplete: "incomplete",
};

/** Such as `12 overflow, 3 stale`, over all the counts given. Empty when nothing was dropped. */
export function describeDrops(counts: readonly Drops[]): string {
  return Object.entries(REASONS)
    .flatMap(([reason, name]) => {
      const count = sum(counts.map((drops) => drops[reason as DropReason]));
      return count > 0 ? `${formatNumber(count)} ${name}` : [];
    })
    .join(", ");
}

export const subscriptionsOf = (stats: TopicStats | undefined): SubscriptionStats[] =>
  stats?.subscriptions.filter(({ owner }) => owner !== OWNER) ?? [];

export const QUEUE_HEADINGS = html`<th
    scope="col"
    class="extra"
    title="From publishing to delivery, 95th percentile"
  >
    Latency
  </th>
  <th scope="col" class="extra" title="Messages waiting, and the queue's depth">Queue</th>
  <th scope="col">Drops</th>`;

/** The worst latency and the fullest queue of some subscriptions, and their drops added up. */
export function queueCells(subscriptions: readonly SubscriptionStats[]): TemplateResult {
  const latency = Math.max(0, ...subscriptions.map(({ latencyMs }) => latencyMs.p95));
  const [fullest] = subscriptions
    .map(({ queueFill }) => queueFill)
    .sort((a, b) => b.now / b.depth - a.now / a.depth || a.depth - b.depth);
  const drops = describeDrops(subscriptions.map((subscription) => subscription.drops));
  return html`<td class="extra">${formatDuration(latency)}</td>
    <td class="extra">${fullest ? `${fullest.now} / ${fullest.depth}` : "–"}</td>
    <td class="drops ${drops ? "warning" : "muted"}">${drops || "0"}</td>`;
}
