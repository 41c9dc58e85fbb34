import { listRecordings } from "ringway";
import { base64, Bulk, counter, exported, failure, noise, start, turn } from "./fixtures.page.js";

/** Leaves a recording running, and gives how many messages it has written after a few chunks. */
export async function keepRecording() {
  const { runtime } = await start();
  const recorder = await runtime.record({ name: "Flug ✈", compression: "zstd" });
  recorder.addMetadata("robot", { name: "cub" });
  recorder.addAttachment({ name: "notes.txt", data: "hello" });
  const count = counter(runtime, "/n");
  let n = 0;
  setInterval(() => count(n++), 2);
  let changes = 0;
  await new Promise((resolve) => recorder.watch(() => ++changes >= 3 && resolve()));
  return recorder.progress.messageCount;
}

export async function killWorker() {
  const workers = [];
  globalThis.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      workers.push(this);
    }
  };
  const { runtime, errors } = await start();
  const recorder = await runtime.record();
  counter(runtime, "/n")(0, 10);
  await new Promise((resolve) =>
    recorder.watch(({ progress }) => progress.messageCount === 10 && resolve()),
  );
  workers[0].terminate();
  return { outcome: await failure(() => recorder.finished), errors };
}

export async function listed() {
  return (await listRecordings()).map(({ name, state }) => ({ name, state }));
}

export async function onNewest(method, ...args) {
  const [newest] = await listRecordings();
  return failure(() => newest[method](...args));
}

export async function newestFile() {
  const [newest] = await listRecordings();
  return base64(await newest.blob());
}

/** Stores files as version 1 of the layout has them, one with a label and one with a damaged one. */
export async function storeVersionOne(bytes) {
  let folder = await navigator.storage.getDirectory();
  for (const name of ["ringway", "recordings"]) {
    folder = await folder.getDirectoryHandle(name, { create: true });
  }
  for (const [name, contents] of [
    ["a.mcap", Uint8Array.from(bytes)],
    ["a.json", '{"version":1,"name":"old","startedAtMs":4102444800000}'],
    ["b.mcap", ""],
    ["b.json", '{"vers'],
  ]) {
    const stream = await (await folder.getFileHandle(name, { create: true })).createWritable();
    await stream.write(contents);
    await stream.close();
  }
}

/** Publishes until every recorder has ended by itself. */
export async function untilFull(...allOptions) {
  const { runtime, errors } = await start();
  const recorders = await Promise.all(allOptions.map((options) => runtime.record(options)));
  const publisher = runtime.publisher("/bulk", { type: Bulk });
  const data = noise(100_000);
  for (let n = 0; runtime.recorders.length > 0; n++) {
    publisher.publish({ n, data });
    await turn();
  }
  const recordings = await Promise.all(recorders.map(({ finished }) => finished));
  const codes = recordings.map(({ error }) => error?.code);
  return { recordings: await Promise.all(recordings.map(exported)), codes, errors };
}

export async function withDeniedStorage() {
  const { runtime, warnings } = await start();
  const refused = await failure(() => runtime.record({ storage: "browser" }));
  const recorder = await runtime.record();
  counter(runtime, "/n")(0, 10);
  const recording = await exported(await recorder.finish());
  return { ...recording, storage: recorder.storage, warnings, refused, stored: await listed() };
}

export async function toFileHandle() {
  const { runtime } = await start();
  const root = await navigator.storage.getDirectory();
  const storage = await root.getFileHandle("mine.mcap", { create: true });
  const recorder = await runtime.record({ storage });
  counter(runtime, "/n")(0, 100);
  const recording = await exported(await recorder.finish());
  return { ...recording, onDisk: await base64(await storage.getFile()), stored: await listed() };
}

/** The stream takes nothing until a publisher has sent 60 MB, or has had to wait. */
export async function toStalledStream(options) {
  const { runtime } = await start();
  const pieces = [];
  const gate = Promise.withResolvers();
  let closed = false;
  const storage = new WritableStream({
    write: (piece) => gate.promise.then(() => void pieces.push(piece)),
    close: () => void (closed = true),
  });
  const recorder = await runtime.record({ storage, maxQueueBytes: 2 ** 22, ...options });
  const publisher = runtime.publisher("/bulk", { type: Bulk });
  const data = noise(500_000);
  for (let n = 0; n < 120; n++) {
    publisher.publish({ n, data });
    if (n % 4 === 0) await turn();
  }
  const timedOut = await failure(() => recorder.finish({ timeoutMs: 50 }));
  gate.resolve();
  const recording = await recorder.finished;
  const { openRecording } = await import("ringway/mcap");
  const file = await openRecording(new Blob(pieces));
  const numbers = [];
  for await (const { sequence } of file.messages()) numbers.push(sequence);
  const { topics, byteLength } = recording;
  const blob = await failure(() => recording.blob);
  const sizes = [byteLength, new Blob(pieces).size];
  return { numbers, topics, closed, timedOut, blob, sizes, metadata: file.metadata };
}

export async function toBrokenStream() {
  const { runtime, errors } = await start();
  const storage = new WritableStream({ write: () => Promise.reject(new Error("cable pulled")) });
  const recorder = await runtime.record({ storage });
  const count = counter(runtime, "/n");
  for (let n = 0; recorder.state !== "finished"; n++) await turn(10).then(() => count(n));
  return { outcome: await failure(() => recorder.finished), errors };
}
