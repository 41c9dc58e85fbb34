import { createRuntime } from "ringway";
import { PoseStamped, Twist } from "ringway/ros2";

let link;
let poses;
const commands = [];

export async function start(url: string) {
  const runtime = await createRuntime();
  link = await runtime.connect(url, { outgoing: ["/sim/"], timeoutMs: 100_000 });
  runtime.subscribe("/cmd_vel", { depth: 64 }, (twist) => commands.push(twist.linear.x));
  runtime.publisher("/private", { type: Twist }).publish({});
  poses = runtime.publisher("/sim/pose", { type: PoseStamped });
}

export function move(x: number, time: number) {
  poses.publish({ header: { frame_id: "map" }, pose: { position: { x } } }, { time: BigInt(time) });
}

export async function crashAndReset() {
  await link.sendStatus({ level: "error", message: "Hit a wall", id: "crash" });
  await link.removeStatus(["crash"]);
  await link.resetSession();
  await link.sendTime(1n);
}

export const readCommands = () => commands;
