import { createRuntime, createTransformBuffer } from "ringway";
import { Note, Reading } from "./messages.js";

const create = () => new Worker(new URL("./nodes.worker.ts", import.meta.url), { type: "module" });

/** Runs a test's function, given as text, with a runtime and these tools. */
export async function perform(source, options, argument) {
  await using runtime = await createRuntime({ onWarning: () => undefined, ...options });
  const errors = [];
  runtime.onError(({ code, message }) => errors.push({ code, message }));
  const publishers = {};
  const tools = {
    runtime,
    simulation: runtime.simulation,
    errors,
    Note,
    Reading,
    createTransformBuffer,
    create,
    launch: (nodes) => runtime.launch(create, { nodes, external: ["/a", "/b", "/c", "/in"] }),
    send: (topic, value, stampMs = 0) =>
      (publishers[topic] ??= runtime.publisher(topic, { type: Reading })).publish({
        value,
        stamp: stampMs * 1e6,
      }),
    /** The lines of a topic of notes, with their times if `timed`. */
    listen(topic = "/log", timed = false) {
      const lines = [];
      runtime.subscribe(topic, { type: Note, depth: 4096 }, ({ text }, { time }) =>
        lines.push(timed ? `${Number(time) / 1e6} ${text}` : text),
      );
      return lines;
    },
    async until(holds) {
      while (!(await holds())) await new Promise((resolve) => setTimeout(resolve, 2));
    },
    failure: (work) =>
      work.then(
        () => "no error",
        ({ code, message }) => `${code}: ${message}`,
      ),
  };
  return await new Function(`return ${source}`)()(tools, argument);
}
