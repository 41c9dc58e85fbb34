import { defineNode } from "ringway/worker";
import { clamp, header, quaternion, wrap } from "./geometry.js";
import { CELLS, centreOf, GRID_INFO } from "./grid.js";
import { clearance, ROBOT_RADIUS, START } from "./terrain.js";
import { TOPICS } from "./topics.js";

const PERIOD_S = 0.02;
const MAX_SPEED = 1;
const MAX_TURN_RATE = 2;
const ACCELERATION = 3;
const TURN_ACCELERATION = 10;

/** Moves a differential-drive robot through the room. */
export const world = defineNode({
  inputs: { command: { ...TOPICS.command, maxAgeMs: 500 } },
  outputs: {
    odom: TOPICS.odom,
    tf: TOPICS.tf,
    tfStatic: { ...TOPICS.tfStatic, history: 1 },
    truth: { ...TOPICS.world, history: 1 },
  },
  trigger: { periodMs: PERIOD_S * 1000 },
  state: () => ({ ...START, speed: 0, turnRate: 0 }),

  start({ tfStatic, truth }, context) {
    const mount = (frame: string, z: number) => ({
      header: header(context.now(), "base_link"),
      child_frame_id: frame,
      transform: { translation: { z }, rotation: quaternion(0) },
    });
    tfStatic.publish({ transforms: [mount("laser", 0.2), mount("camera", 0.4)] });
    const data = Int8Array.from({ length: CELLS }, (_, cell) => {
      const { x, y } = centreOf(cell);
      return clearance(x, y) < 1e-6 ? 100 : 0;
    });
    truth.publish({ header: header(context.now(), "map"), info: GRID_INFO, data });
  },

  tick({ command }, { odom, tf }, context) {
    const robot = context.state;
    const speed = clamp(command?.linear.x ?? 0, MAX_SPEED);
    const turnRate = clamp(command?.angular.z ?? 0, MAX_TURN_RATE);
    robot.speed += clamp(speed - robot.speed, ACCELERATION * PERIOD_S);
    robot.turnRate += clamp(turnRate - robot.turnRate, TURN_ACCELERATION * PERIOD_S);
    robot.yaw = wrap(robot.yaw + robot.turnRate * PERIOD_S);
    const x = robot.x + Math.cos(robot.yaw) * robot.speed * PERIOD_S;
    const y = robot.y + Math.sin(robot.yaw) * robot.speed * PERIOD_S;
    if (clearance(x, y) >= ROBOT_RADIUS) Object.assign(robot, { x, y });
    else robot.speed = 0;

    const stamped = { header: header(context.now(), "map"), child_frame_id: "base_link" };
    const position = { x: robot.x, y: robot.y };
    const orientation = quaternion(robot.yaw);
    tf.publish({
      transforms: [{ ...stamped, transform: { translation: position, rotation: orientation } }],
    });
    odom.publish({
      ...stamped,
      pose: { pose: { position, orientation } },
      twist: { twist: { linear: { x: robot.speed }, angular: { z: robot.turnRate } } },
    });
  },
});
