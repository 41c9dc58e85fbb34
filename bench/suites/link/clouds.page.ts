import { createRuntime } from "ringway";
import { Float64 } from "ringway/ros2";

let runtime;

export async function intoNode(url: string) {
  if (!runtime) {
    runtime = await createRuntime();
    await runtime.spawn(
      () => new Worker(new URL("./counter.worker.ts", import.meta.url), { type: "module" }),
    );
  }
  const { promise, resolve, reject } = Promise.withResolvers();
  const errors = runtime.onError(reject);
  const rates = runtime.subscribe("/rate", { type: Float64 }, ({ data }) => resolve(data));
  const link = await runtime.connect(url);
  const rate = await promise;
  for (const handle of [errors, rates, link]) await handle.close();
  return rate;
}

let drainer: Worker;

export function drain(url: string) {
  drainer ??= new Worker(new URL("./drain.worker.ts", import.meta.url), { type: "module" });
  drainer.postMessage(url);
  return new Promise((resolve, reject) => {
    drainer.onmessage = ({ data }) => resolve(data);
    drainer.onerror = ({ message }) => reject(new Error(message));
  });
}
