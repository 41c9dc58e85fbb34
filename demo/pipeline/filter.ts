import { PointFieldConstants } from "ringway/ros2";
import { defineNode } from "ringway/worker";
import { TOPICS } from "./topics.js";

const FIELDS = ["x", "y", "z"].map((name, i) => ({
  name,
  offset: 4 * i,
  datatype: PointFieldConstants.FLOAT32,
  count: 1,
}));

/** Turns a scan's valid ranges into points. */
export const filter = defineNode({
  inputs: { scan: TOPICS.scan },
  outputs: { points: TOPICS.points },
  trigger: "scan",
  tick({ scan }, { points }) {
    const numbers = [...scan.ranges].flatMap((range, beam) => {
      const angle = scan.angle_min + beam * scan.angle_increment;
      return range >= scan.range_min && range <= scan.range_max
        ? [range * Math.cos(angle), range * Math.sin(angle), 0]
        : [];
    });
    const data = new Uint8Array(Float32Array.from(numbers).buffer);
    const shape = { height: 1, width: numbers.length / 3, point_step: 12, row_step: data.length };
    points.publish({ header: scan.header, fields: FIELDS, ...shape, data, is_dense: true });
  },
});
