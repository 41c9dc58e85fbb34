import { defineNode, hostNodes } from "ringway/worker";
import { Speed, Wheel } from "./messages";

const WHEEL_RADIUS = 0.1;

hostNodes({
  speedometer: defineNode({
    inputs: { wheel: { topic: "/wheel", type: Wheel } },
    outputs: { speed: { topic: "/speed", type: Speed } },
    trigger: "wheel",
    tick({ wheel }, { speed }) {
      speed.publish({ metresPerSecond: wheel.turnsPerSecond * 2 * Math.PI * WHEEL_RADIUS });
    },
  }),
});
