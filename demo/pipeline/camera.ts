import { t } from "ringway";
import { defineNode } from "ringway/worker";
import { flatten } from "./geometry.js";
import { castRay } from "./terrain.js";
import { TOPICS } from "./topics.js";

const WIDTH = 160;
const HEIGHT = 120;
const EYE_HEIGHT = 0.4;
const WALL_HEIGHT = 1.1;

const fade = (distance: number) => 1 / (1 + 0.09 * distance);

/** Draws what the robot sees, with one ray for each column. */
export const camera = defineNode({
  inputs: { odom: TOPICS.odom },
  outputs: { image: TOPICS.image },
  trigger: { periodMs: 100 },
  parameters: {
    fieldOfView: {
      type: t.float64,
      default: 80,
      min: 30,
      max: 140,
      description: "From left to right, in degrees",
    },
  },

  tick({ odom }, { image }, { parameters }) {
    if (!odom) return;
    const { x, y, yaw } = flatten(odom.pose.pose);
    const focal = WIDTH / 2 / Math.tan((parameters.fieldOfView * Math.PI) / 360);
    const loan = image.loan({
      header: { stamp: odom.header.stamp, frame_id: "camera" },
      width: WIDTH,
      height: HEIGHT,
      step: 3 * WIDTH,
      encoding: "rgb8",
      data: 3 * WIDTH * HEIGHT,
    });
    const { data } = loan.value;
    const paint = (at: number, red: number, green: number, blue: number) => {
      data[at] = red;
      data[at + 1] = green;
      data[at + 2] = blue;
    };
    for (let column = 0; column < WIDTH; column++) {
      const side = (WIDTH / 2 - column - 0.5) / focal;
      const { distance, colour, light } = castRay(x, y, yaw + Math.atan(side));
      const depth = distance / Math.hypot(1, side);
      const shade = light * fade(distance);
      const aheadX = Math.cos(yaw) - side * Math.sin(yaw);
      const aheadY = Math.sin(yaw) + side * Math.cos(yaw);
      for (let row = 0; row < HEIGHT; row++) {
        const at = 3 * (row * WIDTH + column);
        const drop = (row + 0.5 - HEIGHT / 2) / focal;
        const height = EYE_HEIGHT - drop * depth;
        if (height > WALL_HEIGHT) {
          paint(at, 22 + row / 3, 28 + row / 3, 42 + row / 2);
        } else if (height >= 0) {
          paint(at, colour[0] * shade, colour[1] * shade, colour[2] * shade);
        } else {
          const reach = EYE_HEIGHT / drop;
          const tile = (2 * (x + reach * aheadX)) ^ (2 * (y + reach * aheadY));
          const grey = (tile & 1 ? 96 : 78) * fade(reach);
          paint(at, grey, grey + 3, grey + 10);
        }
      }
    }
    loan.send();
  },
});
