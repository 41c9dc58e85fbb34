import { createRuntime } from "ringway";
import { Float64, PointCloud2 } from "ringway/ros2";

let runtime, worker, answer;
const results = {};

/** Starts both contenders, and gives them one cloud that each tick reads again. */
export async function open(width: number, names: string[]) {
  runtime = await createRuntime();
  worker = await runtime.spawn(
    () => new Worker(new URL("./transforms.worker.ts", import.meta.url), { type: "module" }),
  );
  const floats = Float32Array.from({ length: width * names.length }, (_, i) => 50 * Math.sin(i));
  runtime.publisher("/cloud", { type: PointCloud2 }).publish({
    ...{ width, height: 1, point_step: 4 * names.length, row_step: floats.byteLength },
    fields: names.map((name, i) => ({ name, offset: 4 * i, datatype: 7, count: 1 })),
    data: new Uint8Array(floats.buffer),
  });
  runtime.subscribe("/elapsed", { type: Float64 }, ({ data }) => answer(data));
  for (const node of worker.nodes) {
    const subscription = runtime.subscribe(`/${node}`, { type: PointCloud2 }, ({ data }) => {
      results[node] = new Float32Array(data.slice().buffer);
      subscription.close();
    });
  }
}

/** The fastest of some ticks, in milliseconds. The longer of two ticks is the likelier to be interrupted. */
export async function time(node: string) {
  const samples = [];
  for (let i = 0; i < 9; i++) {
    const [elapsed] = await Promise.all([
      new Promise((resolve) => (answer = resolve)),
      worker.tick(node),
    ]);
    samples.push(elapsed);
  }
  return Math.min(...samples);
}

export async function close() {
  await runtime.close();
  const { simd, loop } = results as Record<string, Float32Array>;
  if (simd.length !== loop.length || !simd.every((value, i) => Math.abs(value - loop[i]) < 1e-4))
    throw new Error("The kernel and the loop disagree.");
}
