import { t } from "ringway";
import { defineNode } from "ringway/worker";
import { flatten } from "./geometry.js";
import { castRay } from "./terrain.js";
import { TOPICS } from "./topics.js";

const BEAMS = 360;
const STEP = (2 * Math.PI) / BEAMS;
const RANGE = 8;

/** Measures the distance to the walls all round, with noise and lost returns. */
export const lidar = defineNode({
  inputs: { odom: TOPICS.odom },
  outputs: { scan: TOPICS.scan },
  trigger: { periodMs: 100 },
  parameters: {
    noise: {
      type: t.float64,
      default: 0.015,
      min: 0,
      max: 0.2,
      description: "The standard deviation of a range, in metres",
    },
    dropout: {
      type: t.float64,
      default: 0.02,
      min: 0,
      max: 1,
      description: "The share of beams that bring nothing back",
    },
  },

  tick({ odom }, { scan }, { parameters, random }) {
    if (!odom) return;
    const { x, y, yaw } = flatten(odom.pose.pose);
    const loan = scan.loan({
      header: { stamp: odom.header.stamp, frame_id: "laser" },
      angle_min: -Math.PI,
      angle_max: Math.PI - STEP,
      angle_increment: STEP,
      scan_time: 0.1,
      range_min: 0.05,
      range_max: RANGE,
      ranges: BEAMS,
    });
    const { ranges } = loan.value;
    for (let beam = 0; beam < BEAMS; beam++) {
      const { distance } = castRay(x, y, yaw - Math.PI + beam * STEP);
      const gaussian = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
      const lost = random() < parameters.dropout || distance > RANGE;
      ranges[beam] = lost ? Infinity : distance + parameters.noise * gaussian;
    }
    loan.send();
  },
});
