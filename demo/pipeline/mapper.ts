import {
  createTransformBuffer,
  defineNode,
  fromRosTime,
  transformPoint,
  type TransformBuffer,
} from "ringway/worker";
import { header, type Spot } from "./geometry.js";
import { cellAt, CELLS, GRID_INFO, RESOLUTION } from "./grid.js";
import { TOPICS } from "./topics.js";

// Log-odds of a cell's being occupied: what a hit and a beam through it add, and how sure it may get.
const HIT = 1.2;
const PASS = -0.25;
const SUREST = 4;

/** Builds an occupancy grid from the lidar's points. */
export const mapper = defineNode({
  inputs: { points: TOPICS.points },
  outputs: { map: { ...TOPICS.map, history: 1 } },
  trigger: "points",
  state: () => ({
    // NaN for a cell that no beam has reached.
    odds: new Float32Array(CELLS).fill(NaN),
    transforms: undefined as TransformBuffer | undefined,
  }),

  start({ map }, context) {
    const { state } = context;
    state.transforms = createTransformBuffer(context);
    context.every(500, () => {
      const loan = map.loan({ header: header(context.now(), "map"), info: GRID_INFO, data: CELLS });
      const { data } = loan.value;
      state.odds.forEach((odds, cell) => {
        data[cell] = Number.isNaN(odds) ? -1 : Math.round(50 + (50 * odds) / SUREST);
      });
      loan.send();
    });
  },

  tick({ points }, _, { state: { odds, transforms } }) {
    const moment = ["map", points.header.frame_id, fromRosTime(points.header.stamp)] as const;
    if (!transforms?.has(...moment)) return;
    const toMap = transforms.lookup(...moment);
    const { data, point_step: step } = points;
    const numbers = new DataView(data.buffer, data.byteOffset, data.length);
    for (let at = 0; at < data.length; at += step) {
      const point = { x: numbers.getFloat32(at, true), y: numbers.getFloat32(at + 4, true), z: 0 };
      trace(odds, toMap.translation, transformPoint(toMap, point));
    }
  },
});

function trace(odds: Float32Array, from: Spot, to: Spot): void {
  const add = (cell: number, change: number) => {
    odds[cell] = Math.max(-SUREST, Math.min(SUREST, (odds[cell] || 0) + change));
  };
  const steps = Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / RESOLUTION);
  // The last stretch is left alone, or a beam that grazes a wall would wear it away.
  for (let i = 0; i < steps - 1; i++)
    add(
      cellAt(from.x + ((to.x - from.x) * i) / steps, from.y + ((to.y - from.y) * i) / steps),
      PASS,
    );
  add(cellAt(to.x, to.y), HIT);
}
