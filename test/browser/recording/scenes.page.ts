import { listRecordings } from "ringway";
import { PoseStamped } from "ringway/ros2";
import { Bulk, Count, counter, exported, failure, noise, start, turn } from "./fixtures.page.js";

const spawn = (runtime) =>
  runtime.spawn(
    () => new Worker(new URL("./nodes.worker.ts", import.meta.url), { type: "module" }),
  );

/** Publishes on /in, and resolves once the node has answered all of it. */
function throughNode(runtime, count) {
  return new Promise((resolve) => {
    runtime.subscribe("/doubled", { depth: 4096 }, ({ n }) => n === 2 * (count - 1) && resolve());
    counter(runtime, "/in")(0, count);
  });
}

export async function mainJob(options) {
  const { runtime, warnings, errors } = await start();
  await spawn(runtime);
  const recorder = await runtime.record({ exclude: ["/noise"], name: "main", ...options });
  counter(runtime, "/noise")(0, 10);
  await throughNode(runtime, 1000);
  // Publishers that drop for their other subscribers, and that are new when finish() is called.
  counter(runtime, "/late", { preset: "control" })(0, 500);
  const pose = { header: { frame_id: "map" }, pose: { position: { z: 1.5 } } };
  const stamp = { time: 2n ** 62n + 1n, publishTime: 5n, sequence: 2 ** 32 - 1 };
  runtime.publisher("/pose", { type: PoseStamped }).publish(pose, stamp);
  const recording = (globalThis.recording = await recorder.finish());
  const open = runtime.recorders.length;
  await runtime.close();
  const stored = (await listRecordings()).map(({ name, state }) => ({ name, state }));
  const { storage, state } = recorder;
  return { ...(await exported(recording)), storage, state, open, stored, warnings, errors };
}

export async function several() {
  const { runtime } = await start();
  await spawn(runtime);
  const recorders = await Promise.all([
    runtime.record({ name: "attached", include: [] }),
    runtime.record({ include: ["/cam/", /^\/IMU$/i], exclude: "*/depth" }),
    runtime.record({ include: "/imu", encoding: "json" }),
  ]);
  for (const topic of ["/cam/rgb", "/cam/depth", "/camera", "/imu"]) counter(runtime, topic)(0, 3);
  counter(runtime, "/mine", { record: "attached" })(0, 2);
  await throughNode(runtime, 5);
  await runtime.close();
  return Promise.all(recorders.map(async ({ finished }) => exported(await finished)));
}

export async function paused() {
  const { runtime } = await start();
  const [count, map] = [counter(runtime, "/n"), counter(runtime, "/map", { history: 1 })];
  const stop = new AbortController();
  const recorder = await runtime.record({ signal: stop.signal });
  const states = new Set();
  recorder.watch(({ state }) => states.add(state));
  count(0, 10);
  await recorder.pause();
  count(10, 20);
  map(0, 3);
  const logged = [recorder.log("/hand", "paused")];
  const resuming = recorder.resume();
  logged.push(recorder.log("/hand", "resumed"));
  await resuming;
  count(20, 30);
  stop.abort();
  const recording = await recorder.finished;
  logged.push(recorder.log("/hand", "late"));
  return { ...(await exported(recording)), states: [...states], logged };
}

/** Publishes a numbered message every few milliseconds until `until` resolves. */
async function steadily(runtime, until) {
  const count = counter(runtime, "/n");
  let n = 0;
  count(n++);
  const timer = setInterval(() => count(n++), 5);
  return until(() => count(n++)).finally(() => clearInterval(timer));
}

export async function timed(options) {
  const { runtime } = await start();
  counter(runtime, "/map", { history: 1 })(9);
  const recorder = await runtime.record(options);
  recorder.addMetadata("robot", { name: "cub" });
  return exported(await steadily(runtime, () => recorder.finished));
}

export async function splitBySize() {
  const { runtime } = await start();
  const recorder = await runtime.record({ name: "part", split: { maxBytes: 300_000 } });
  const publisher = runtime.publisher("/bulk", { type: Bulk });
  for (let n = 0; n < 100; n++) publisher.publish({ n, data: noise(10_000) });
  const recording = (globalThis.recording = await recorder.finish());
  const stored = (await listRecordings()).map(({ name }) => name).sort();
  return { ...(await exported(recording)), stored, blob: await failure(() => recording.blob) };
}

export async function flight() {
  const { runtime } = await start();
  counter(runtime, "/map", { history: 1 })(9);
  const count = counter(runtime, "/n");
  const recorder = await runtime.record({ keepLast: { durationMs: 600_000, maxBytes: 5300 } });
  const storedAtFirst = (await listRecordings()).length;
  count(0, 1000);
  const past = await exported(await recorder.save());
  const saving = recorder.save({ afterMs: 600_000 });
  await recorder.resume();
  count(1000, 2000);
  await recorder.close();
  const withFuture = await exported(await saving);
  return { past, withFuture, storedAtFirst, storedAtLast: (await listRecordings()).length };
}

export async function flightByTime() {
  const { runtime } = await start();
  const recorder = await runtime.record({ keepLast: { durationMs: 200 } });
  const times = {};
  const recording = await steadily(runtime, async (publishOne) => {
    await turn(500);
    times.before = String(runtime.now());
    const saving = recorder.save({ afterMs: 200 });
    times.after = String(runtime.now());
    publishOne();
    return saving;
  });
  return { ...(await exported(recording)), ...times, saved: String(runtime.now()) };
}

export async function byHand() {
  const { runtime, errors } = await start();
  const { createCodec } = await import("ringway/schema");
  const recorder = await runtime.record({ types: [Count] });
  const schema = { name: "a.B", encoding: "protobuf", data: Uint8Array.of(1, 2, 3) };
  recorder.addChannel("/proto", { encoding: "protobuf", schema, metadata: { unit: "m" } });
  recorder.addChannel("/pose", { type: "geometry_msgs/PoseStamped" });
  recorder.addChannel("/json", { encoding: "json", type: "Count" });
  recorder.addChannel("/unknown", { type: "a/msg/Missing" });
  recorder.addChannel("/silent", { encoding: "cbor" });
  const reused = new Uint8Array(new SharedArrayBuffer(20_000)).fill(1);
  recorder.log("/proto", reused, 7n);
  reused.fill(2);
  recorder.log("/proto", reused.subarray(5, 8), { time: 9n, publishTime: 8n, sequence: 40 });
  recorder.log("/pose", createCodec(PoseStamped, "cdr").encode({ pose: { position: { x: 3 } } }));
  recorder.log("/json", '{"n":1,"label":"é"}');
  recorder.log("/unknown", new ArrayBuffer(5));
  recorder.log("/raw", Uint16Array.of(0x0201));
  recorder.addMetadata("robot", { name: "cub", ["__proto__"]: "plain" });
  recorder.addAttachment({ name: "notes.txt", mediaType: "text/plain", data: "hello", time: 3n });
  const refusals = [];
  for (const mistake of [
    () => recorder.log("/raw", {}),
    () => recorder.log("/raw", "x", Date.now()),
    () => recorder.log("/raw", "x", -1n),
    () => recorder.addMetadata("robot", { mass: 3 }),
    () => recorder.addChannel("/x", { encoding: "protobuf", type: Count }),
    () => recorder.save(),
  ]) {
    refusals.push(await failure(mistake));
  }
  const recording = await exported(await recorder.finish());
  return { ...recording, errors, refusals, after: await failure(() => recorder.log("/raw", "x")) };
}

export async function floodByHand() {
  const { runtime } = await start();
  const recorder = await runtime.record({ maxQueueBytes: 100_000 });
  const taken = Array.from({ length: 100 }, () => recorder.log("/raw", noise(10_000)));
  return { ...(await exported(await recorder.finish())), taken: taken.filter(Boolean).length };
}

export async function refusals() {
  const { runtime } = await start();
  const locked = new WritableStream();
  locked.getWriter();
  const messages = [];
  for (const options of [
    { compression: "gzip" },
    { include: [7] },
    { durationMs: -1 },
    { split: {} },
    { depth: 0 },
    { storage: {} },
    { storage: locked },
    { storage: new WritableStream(), split: { maxBytes: 1e6 } },
    { signal: AbortSignal.abort() },
  ]) {
    messages.push(await failure(() => runtime.record(options)));
  }
  return { messages, open: runtime.recorders.length, stored: (await listRecordings()).length };
}

export async function failureToRecord(options) {
  const { runtime } = await start();
  return failure(() => runtime.record(options));
}

export async function fromRobot(url) {
  const { runtime } = await start();
  const recorder = await runtime.record();
  await runtime.connect(url);
  await new Promise((resolve) =>
    recorder.watch(() => recorder.progress.messageCount === 3 && resolve()),
  );
  return exported(await recorder.finish());
}
