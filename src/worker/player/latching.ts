import type { RecordedTopic } from "../../mcap/read/types.js";

const MAX_HISTORY = 100;

/** How many of a topic's messages the robot kept for late subscribers. */
export function historyOf({ metadata }: RecordedTopic): number {
  if (metadata.latching === "1" || metadata.latching === "true") return 1;
  // A YAML list with an entry for each publisher. Policies are integers or names.
  const publishers = (metadata.offered_qos_profiles ?? "").split(/^-/m);
  const depths = publishers
    .filter((qos) => /\bdurability: *["']?(1|transient_local)\b/.test(qos))
    .map((qos) => Number(/\bdepth: *(\d+)/.exec(qos)?.[1]) || 1);
  return Math.min(
    MAX_HISTORY,
    depths.reduce((sum, depth) => sum + depth, 0),
  );
}
