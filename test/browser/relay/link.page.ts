import { createRuntime } from "ringway";
import { PoseStamped, Twist } from "ringway/ros2";

let runtime;
let link;
const poses = [];

/** Resolves with what answered, or with the error. */
export async function connect(url: string, options) {
  runtime ??= await createRuntime();
  try {
    link = await runtime.connect(url, { timeoutMs: 100_000, ...options });
    return `${link.robot.protocol} over ${link.robot.transport}`;
  } catch ({ code, message }) {
    return { code, message };
  }
}

export function watchPoses(topic: string) {
  runtime.subscribe(topic, { type: PoseStamped, depth: 32_768 }, ({ header, pose }) => {
    const { position, orientation } = pose;
    poses.push([header.stamp.nanosec, position.x, position.y, position.z, orientation.w].join());
  });
}

export const countPoses = () => poses.length;
export const readPoses = () => poses;
export const stats = () => link.stats();
export const transport = () => link.state === "connected" && link.robot.transport;

export function drive(x: number) {
  runtime.publisher("/cmd_vel", { type: Twist }).publish({ linear: { x } });
}
