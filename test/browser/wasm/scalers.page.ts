import { createRuntime } from "ringway";
import { Reading, Trace } from "./messages.js";

async function start(modules) {
  const runtime = await createRuntime({ poison: true, onWarning() {} });
  const urls = modules.map(({ bytes, mode }) => ({
    mode,
    module: URL.createObjectURL(new Blob([Uint8Array.from(bytes)])),
  }));
  const name = JSON.stringify(urls);
  const worker = await runtime.spawn(
    () => new Worker(new URL("./scalers.worker.ts", import.meta.url), { type: "module", name }),
  );
  return { runtime, worker };
}

/** The error that a reading causes. */
export async function errorFor(modules, reading) {
  const { runtime } = await start(modules);
  runtime.publisher("/in/reading", { type: Reading }).publish(reading);
  const message = await new Promise((resolve) =>
    runtime.onError((error) => resolve(error.message)),
  );
  await runtime.close();
  return message;
}

/** Sends fixed and variable messages through a chain of scalers, and gives what each stage published. */
export async function chain(modules, lengths) {
  const { runtime, worker } = await start(modules);
  const failed = new Promise((_, reject) => runtime.onError(reject));
  const stages = [0, ...modules.map((_, i) => i + 1), "out"];

  async function send(port, type, value) {
    const subscriptions = [];
    const heard = stages.map(
      (stage) =>
        new Promise((resolve) =>
          subscriptions.push(
            runtime.subscribe(`/${stage}/${port}`, { type }, (view) =>
              resolve(type.toObject(view)),
            ),
          ),
        ),
    );
    const publisher = runtime.publisher(`/in/${port}`, { type });
    publisher.publish(value, { time: 2n ** 63n + 5n });
    const messages = await Promise.race([Promise.all(heard), failed]);
    for (const handle of [publisher, ...subscriptions]) handle.close();
    return messages as { seen: object; at?: Float64Array; name?: string; samples?: Float32Array }[];
  }

  const readings = [
    await send("reading", Reading, { ok: true, id: -(2n ** 62n), at: [1, -0.5, 1e300 / 2 ** 20] }),
  ];
  const traces = [];
  for (const length of lengths) {
    const samples = Float32Array.from({ length }, (_, i) => i - 3);
    const messages = await send("trace", Trace, { name: length > 0 ? "böw 🛰" : "", samples });
    const last = messages.at(-1);
    const wrong = samples.filter(
      (sample, i) => last.samples[i] !== sample * 2 ** modules.length,
    ).length;
    traces.push({
      name: last.name,
      length: last.samples.length,
      wrong,
      seen: messages.map(({ seen }) => seen),
    });
  }
  await worker.parameters("scaler0").set({ gain: -10 });
  readings.push(await send("reading", Reading, { at: [1, 2, 3] }));
  await runtime.close();
  return {
    traces,
    readings: readings.map((messages) => ({
      ...messages.at(-1),
      at: [...messages.at(-1).at],
      seen: messages.map(({ seen }) => seen),
    })),
  };
}
