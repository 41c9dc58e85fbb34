import { createRuntime, message, t } from "ringway";
import { payloads } from "./payloads.js";

const Data = message("Data", { data: t.bytes });
const runtime = await createRuntime();
const made = new Map();
const payloadsOf = (size) => made.get(size) ?? made.set(size, payloads(size)).get(size);

async function check(recording, count) {
  const { messageCount, droppedCount } = recording;
  if (messageCount !== count) throw new Error(`${messageCount} of ${count}, ${droppedCount} lost`);
  await recording.delete();
}

/** Messages a second, from the first publish to the closed file. */
export async function recorderRate(compression, size, count) {
  const recorder = await runtime.record({ compression, storage: "browser" });
  const publisher = runtime.publisher("/data", { type: Data, overflow: "block" });
  const all = payloadsOf(size);
  const publish = async (count) => {
    for (let n = 0; n < count; n++) await publisher.publish({ data: all[n % all.length] });
  };
  // Each recorder has a new worker, which must be warmed up. resume() waits until it has caught up.
  await publish(count / 2);
  await recorder.resume();
  const start = performance.now();
  await publish(count);
  const recording = await recorder.finish();
  const seconds = (performance.now() - start) / 1000;
  publisher.close();
  await check(recording, 1.5 * count);
  return count / seconds;
}

export async function bareRate(compression, size, count) {
  const worker = new Worker(new URL("./bare-writer.worker.ts", import.meta.url), {
    type: "module",
  });
  worker.postMessage({ compression, size, count });
  const { data } = await new Promise((resolve, reject) => {
    worker.onmessage = resolve;
    worker.onerror = reject;
  });
  worker.terminate();
  if (data.written !== 1.5 * count) throw new Error(`${data.written} of ${count}`);
  return count / data.seconds;
}

let steady;

/** Opens two like topics, of which only the first is recorded, and warms both threads up. */
export async function startSteady(compression) {
  const recorder = compression ? await runtime.record({ include: "/a", compression }) : undefined;
  const publishers = ["/a", "/b", "/c"].map((topic) => runtime.publisher(topic, { type: Data }));
  steady = { recorder, publishers, count: 0, turns: 0 };
  // In bursts no longer than the measured ones, so that the pool grows no larger than it would.
  while (steady.count < 2000) {
    for (let i = 0; i < 20; i++) publishEach([0, 0, 0]);
    await recorder?.resume();
  }
}

// The first publish after a sleep pays for the cold caches, so one that is not counted goes ahead.
function publishEach(spent, batch = 1) {
  const all = payloadsOf(1024);
  const value = { data: all[steady.count % all.length] };
  const turn = steady.turns++ % 2;
  steady.count += batch;
  for (const which of [2, turn, 1 - turn]) {
    const start = performance.now();
    for (let i = 0; i < batch; i++) steady.publishers[which].publish(value);
    spent[which] += performance.now() - start;
  }
}

/** Publishes 100 a second, and gives the mean µs that recording added. The clock's steps average out. */
export async function runSteady(count, batch = 1) {
  const spent = [0, 0, 0];
  await new Promise<void>((resolve) => {
    let left = count;
    const timer = setInterval(() => {
      publishEach(spent, batch);
      if ((left -= batch) > 0) return;
      clearInterval(timer);
      resolve();
    }, 10 * batch);
  });
  return (1000 * (spent[0] - spent[1])) / count;
}

export async function stopSteady() {
  if (steady.recorder) await check(await steady.recorder.finish(), steady.count);
  for (const publisher of steady.publishers) publisher.close();
}

/** Plays a file into one recorder for each compression, and gives their sizes. */
export async function sizesOf(url, compressions) {
  const recorders = await Promise.all(
    compressions.map((compression) => runtime.record({ compression })),
  );
  const player = await runtime.play(await (await fetch(url)).blob(), { speed: Infinity });
  await player.finished;
  await player.close();
  const count = player.topics.reduce((sum, { messageCount }) => sum + messageCount, 0);
  const recordings = await Promise.all(recorders.map((recorder) => recorder.finish()));
  for (const recording of recordings) await check(recording, count);
  return recordings.map(({ byteLength }) => byteLength);
}
