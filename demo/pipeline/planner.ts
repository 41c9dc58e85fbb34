import { t } from "ringway";
import { defineNode } from "ringway/worker";
import { distance, flatten, header, type Spot } from "./geometry.js";
import { cellAt, CELLS, centreOf } from "./grid.js";
import { findRoute, fits, measureRoom } from "./route.js";
import { TOPICS } from "./topics.js";

const ARRIVED = 0.2;

/** Finds a way to the goal on each new map. Until somebody steers, it picks goals of its own. */
export const planner = defineNode({
  inputs: { map: TOPICS.map, goal: TOPICS.goal, manual: TOPICS.manual, odom: TOPICS.odom },
  outputs: {
    plan: { ...TOPICS.plan, history: 1 },
    currentGoal: { ...TOPICS.currentGoal, history: 1 },
  },
  trigger: { any: ["map", "goal", "manual"] },
  parameters: {
    tour: { type: t.bool, default: true, description: "Visits random goals until somebody steers" },
  },
  state: () => ({ target: undefined as Spot | undefined, steered: false }),

  onParameters(_, { state }) {
    state.steered = false;
  },

  tick({ map, goal, odom }, { plan, currentGoal }, context) {
    const { state, trigger } = context;
    const stamp = header(context.now(), "map");
    const pose = (position: Spot) => ({ header: stamp, pose: { position, orientation: { w: 1 } } });
    const aim = (target: Spot) => currentGoal.publish(pose((state.target = target)));
    const rest = () => {
      if (state.target) plan.publish({ header: stamp });
      state.target = undefined;
    };

    state.steered ||= trigger !== "map";
    if (trigger === "manual") return rest();
    if (trigger === "goal" && goal)
      aim({ x: goal.pose.position.x || 0, y: goal.pose.position.y || 0 });
    if (!map || !odom || map.data.length !== CELLS) return;
    const room = measureRoom(map.data);
    if (!state.target && context.parameters.tour && !state.steered) {
      const cell = Math.floor(context.random() * CELLS);
      // Otherwise the next map brings another try.
      if (fits(room, cell)) aim(centreOf(cell));
    }
    if (!state.target) return;

    const robot = flatten(odom.pose.pose);
    const route = findRoute(
      room,
      cellAt(robot.x, robot.y),
      cellAt(state.target.x, state.target.y),
    ).map(centreOf);
    if (distance(robot, route.at(-1) ?? robot) < ARRIVED) rest();
    else plan.publish({ header: stamp, poses: route.map(pose) });
  },
});
