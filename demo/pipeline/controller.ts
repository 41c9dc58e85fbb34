import { t } from "ringway";
import { defineNode } from "ringway/worker";
import { clamp, distance, flatten, wrap } from "./geometry.js";
import { TOPICS } from "./topics.js";

/** How many poses past the nearest the robot steers for. */
const LOOK_AHEAD = 4;

/** Follows the plan, unless somebody drives by hand. */
export const controller = defineNode({
  inputs: { plan: TOPICS.plan, odom: TOPICS.odom, manual: { ...TOPICS.manual, maxAgeMs: 300 } },
  outputs: { command: TOPICS.command },
  trigger: { periodMs: 50 },
  parameters: {
    maxSpeed: {
      type: t.float64,
      default: 0.8,
      min: 0.1,
      max: 1,
      description: "In metres a second",
    },
  },

  tick({ plan, odom, manual }, { command }, { parameters }) {
    if (manual) return command.publish(manual);
    const spots = plan?.poses.map(({ pose }) => pose.position) ?? [];
    const end = spots.at(-1);
    if (!odom || !end) return command.publish({});
    const robot = flatten(odom.pose.pose);
    const left = distance(robot, end);
    if (left < 0.08) return command.publish({});
    const distances = spots.map((spot) => distance(robot, spot));
    const target = spots[distances.indexOf(Math.min(...distances)) + LOOK_AHEAD] ?? end;
    const error = wrap(Math.atan2(target.y - robot.y, target.x - robot.x) - robot.yaw);
    const speed =
      Math.min(parameters.maxSpeed, 1.5 * left) * Math.max(0, 1 - Math.abs(error) / 0.9);
    command.publish({ linear: { x: speed }, angular: { z: clamp(3.5 * error, 2) } });
  },
});
