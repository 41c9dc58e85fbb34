import { createRuntime, message, t } from "ringway";

const type = message("Small", { n: t.float64, a: t.float64, b: t.float64 });
const times = (length: number, make) => Array.from({ length }, (_, i) => make(i));

export async function startIdle() {
  const runtime = await createRuntime();
  for (let id = 0; id < 8; id++) {
    await runtime.spawn(
      () =>
        new Worker(new URL("./idle.worker.ts", import.meta.url), {
          type: "module",
          name: String(id),
        }),
    );
  }
  return (await runtime.stats()).topics.length;
}

/** Opens topics, sends 100 messages through each, and closes them. */
export async function load(topics: number, subscribers: number) {
  await using runtime = await createRuntime();
  const start = performance.now();
  let [heard, next] = [0, undefined];
  const hear = ({ a }) => (heard += a) === topics * subscribers * 10 && next();
  const open = times(topics, (i) =>
    times(subscribers, () => runtime.subscribe(`/${i}`, { type }, hear)),
  );
  const publishers = times(topics, (i) => runtime.publisher(`/${i}`, { type }));
  for (let round = 0; round < 10; round++) {
    heard = 0;
    for (const publisher of publishers) for (let n = 0; n < 10; n++) publisher.publish({ n, a: 1 });
    await new Promise((resolve) => (next = resolve));
  }
  const sent = performance.now();
  const bytes = (await runtime.stats()).arena.usedBytes;
  const closing = performance.now();
  for (const handle of [...publishers, ...open.flat()]) handle.close();
  return { milliseconds: sent - start + performance.now() - closing, bytes };
}
