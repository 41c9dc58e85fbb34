import { createRuntime, verifyPipeline } from "ringway";
import { Reading } from "./messages.js";

const TOPICS = ["/a", "/b", "/shared", "/pair", "/feedback", "/echo"];

const worker = (name) => () =>
  new Worker(new URL("./loop.worker.ts", import.meta.url), { type: "module", name });

function pipeline(workers) {
  const on = (i) => `worker ${i % workers}`;
  return {
    nodes: {
      left: { use: "source", worker: on(0) },
      right: { use: "source", worker: on(1), rename: { "/a": "/b" } },
      pair: { worker: on(2) },
      blend: { worker: on(3) },
      echo: { worker: on(0) },
    },
    external: ["/echo"],
  };
}

/** Every message of a run as a line. The page joins in halfway. */
export async function trace({ seed, workers, transport, jittery }) {
  await using runtime = await createRuntime({ seed, transport, simulation: true });
  const lines = [];
  runtime.onError((error) => lines.push(`error ${error.message}`));
  for (const topic of TOPICS) {
    runtime.subscribe(
      topic,
      { type: Reading, depth: 4096 },
      ({ value }, { time, publishTime, sequence }) =>
        lines.push(`${topic} ${time} ${publishTime} ${sequence} ${value}`),
    );
  }
  await runtime.launch(worker(jittery ? "jittery" : "steady"), pipeline(workers));
  await runtime.simulation.step(60);
  runtime.publisher("/shared", { type: Reading }).publish({ value: 0.5 });
  await runtime.simulation.step(60);
  return lines.sort();
}

let recording;

export async function record(encoding) {
  await using runtime = await createRuntime({ seed: 3, simulation: true });
  const recorder = await runtime.record({ storage: "memory", encoding });
  await runtime.launch(worker("steady"), pipeline(1));
  await runtime.simulation.step(1000);
  recording = await recorder.finish();
  return Object.fromEntries(
    recording.topics.map(({ topic, messageCount }) => [topic, messageCount]),
  );
}

export async function verify(nodes, options = {}) {
  const all = nodes ? { nodes } : pipeline(1);
  try {
    const { difference, matched } = await verifyPipeline(worker("steady"), all, recording, {
      seed: 3,
      ...options,
    });
    return { difference, matched: Object.fromEntries(matched) };
  } catch ({ code, message }) {
    return { code, message };
  }
}

export async function countBefore(topic, time) {
  const { openRecording } = await import("ringway/mcap");
  const reader = await openRecording(recording.blob);
  return (await Array.fromAsync(reader.messages({ topics: [topic], endTime: time - 1n }))).length;
}
