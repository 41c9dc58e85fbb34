import { createRuntime, message, t } from "ringway";
import { Float64 } from "ringway/ros2";

const runtime = await createRuntime();
const raw = runtime.publisher("/raw", { type: Float64 });
let readings = 0;
const { stats } = runtime;
runtime.stats = () => (readings++, stats());

/** The element gets its runtime before it is defined, as a framework may give it. */
export async function mount(open: boolean) {
  await runtime.spawn(
    () => new Worker(new URL("./nodes.worker.ts", import.meta.url), { type: "module" }),
  );
  document.body.innerHTML = `<main><h1>Test</h1><ringway-inspector ${open ? "open" : ""}></ringway-inspector></main>`;
  document.querySelector("ringway-inspector").runtime = runtime;
  await import("ringway/inspector");
}

export const publish = (...values: number[]) => values.forEach((data) => raw.publish({ data }));

export function keepPublishing() {
  let count = 0;
  setInterval(() => publish(count++ % 10), 20);
}

/** Five messages for a queue of two that nobody reads. */
export function overflow() {
  runtime.subscribe("/crowded", { type: Float64, depth: 2 });
  runtime.publisher("/crowded", { type: Float64 }).publishAll(Array(5).fill({}));
}

export function publishLarge() {
  const type = message("Large", {
    ratio: t.float32,
    bytes: t.array(t.uint8),
    table: t.map(t.string, t.int64),
  });
  const value = {
    ratio: 0.1,
    bytes: new Uint8Array(6_000_000).fill(7),
    table: { big: 2n ** 60n + 1n },
  };
  runtime.publisher("/large", { type, history: 1 }).publish(value);
}

export const parameters = () => runtime.parameters("amplifier").values;
export const connect = async (url: string) => void (await runtime.connect(url, { name: "rover" }));
export const close = () => runtime.close();

export const cost = () => ({
  readings,
  subscriptions: runtime
    .graph()
    .topics.flatMap(({ subscriptions }) => subscriptions.map(({ owner }) => owner)),
});

/** Resolves after a timer that is longer than the inspector's own, which would have fired first. */
export const outlastPolling = () => new Promise((resolve) => setTimeout(resolve, 600));
