import { wrap, type Remote } from "comlink";
import { createRuntime, type Runtime } from "ringway";
import { PoseStamped } from "ringway/ros2";
import { subscribeFleet } from "ringway/zenoh";
import type { Bare } from "./bare.worker.js";
import { Tally } from "./tally.js";

let runtime: Runtime;
let worker: Remote<Bare>;
let listening: { rate(total: number): Promise<number>; stop(): unknown };

export async function connect(url: string) {
  runtime = await createRuntime();
  // The suite makes a backlog on purpose.
  await runtime.connect(url, { maxBacklogMs: Infinity });
  const started = new Worker(new URL("./bare.worker.ts", import.meta.url), { type: "module" });
  await new Promise((ready) => started.addEventListener("message", ready, { once: true }));
  worker = wrap<Bare>(started);
  await worker.connect(url);
}

export function withRingway(size: number) {
  const tally = new Tally();
  const pattern = size === 10 ? "/r0*/pose" : "/*/pose";
  const fleet = subscribeFleet(runtime, pattern, { type: PoseStamped, depth: 256 }, ({ pose }) => {
    if (pose.position.x === 0) tally.add();
  });
  listening = { rate: (total) => tally.rate(total), stop: () => fleet.close() };
}

export async function bare() {
  await worker.listen();
  listening = worker;
}

export const received = (total: number) => listening.rate(total);
export const stop = async () => void (await listening.stop());
