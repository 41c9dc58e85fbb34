import { defineNode, hostNodes } from "ringway/worker";
import { Ball } from "./messages";

const GRAVITY = 9.8;
const PERIOD_MS = 10;

// Nothing here knows that the clock is simulated.
hostNodes({
  physics: defineNode({
    outputs: { ball: { topic: "/ball", type: Ball } },
    trigger: { periodMs: PERIOD_MS },
    state: () => ({ height: 100, speed: 0 }),
    tick(_inputs, { ball }, { state }) {
      const seconds = PERIOD_MS / 1000;
      state.height += state.speed * seconds - (GRAVITY * seconds ** 2) / 2;
      state.speed -= GRAVITY * seconds;
      if (state.height < 0) [state.height, state.speed] = [0, -0.8 * state.speed];
      ball.publish(state);
    },
  }),
});
