import { createTransformBuffer, defineNode, hostNodes } from "ringway/worker";
import { t } from "../../../src/layout/field-types.js";
import { note, reading } from "./messages.js";

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const outputs = { log: note("/log") };

/** Logs what each tick sees. */
const witness = (trigger) =>
  defineNode({
    inputs: { a: reading("/a"), b: reading("/b"), c: reading("/c") },
    outputs,
    trigger,
    tick: ({ a, b, c }, { log }, { trigger }) =>
      log.publish({ text: `${trigger}: ${a?.value} ${b?.value} ${c?.value}` }),
  });

hostNodes({
  any: witness({ any: ["a", "b"] }),
  all: witness({ all: ["a", "b"] }),
  exact: witness({ match: ["a", "b"] }),
  near: witness({ match: ["a", "b"], toleranceMs: 2 }),
  misspelt: witness({ all: ["a", "d"] }),
  called: defineNode({
    outputs,
    trigger: { call: true },
    state: () => ({ count: 0 }),
    async tick(_, { log }, { state }) {
      await sleep(1);
      if (++state.count === 2) throw new Error("the second call");
      log.publish({ text: `call ${state.count}` });
    },
  }),
  beat: defineNode({
    inputs: { fresh: reading("/a", { maxAgeMs: 25 }) },
    outputs,
    trigger: { periodMs: 10 },
    tick: ({ fresh }, { log }) => log.publish({ text: `${fresh?.value}` }),
  }),
  timers: defineNode({
    outputs,
    start({ log }, context) {
      const every = context.every(20, () => log.publish({ text: "every" }));
      context.after(5, () => log.publish({ text: "cancelled" })).close();
      context.after(50, () => {
        every.close();
        context.after(30, () => log.publish({ text: "after" }));
      });
    },
  }),
  scale: defineNode({
    inputs: { input: reading("/in") },
    outputs: { output: reading("/out") },
    trigger: "input",
    parameters: { gain: { type: t.float64, default: 1, max: 100 } },
    tick: ({ input }, { output }, { parameters }) =>
      output.publish({ value: input.value * parameters.gain }),
  }),
  talker: defineNode({
    outputs: { text: note("/in") },
    start: ({ text }) => text.publish({ text: "started" }),
  }),
  flood: defineNode({
    outputs: { out: reading("/flood") },
    trigger: { periodMs: 1 },
    tick(_, { out }) {
      for (let i = 0; i < 8; i++) out.publish({ trail: new Float32Array(4096) });
    },
  }),
  trap: defineNode({
    inputs: { input: reading("/in") },
    outputs: { output: reading("/trapped") },
    trigger: "input",
    tick(_, { output }, context) {
      output.loan({ trail: 100 });
      context.stop(new Error("unreachable"));
    },
  }),
  // Its tick ends only once another instance is inside its own.
  meeting: defineNode({
    outputs,
    trigger: { periodMs: 10 },
    async tick(_, { log }, { name }) {
      const room = new BroadcastChannel("meeting");
      const met = new Promise((resolve) => (room.onmessage = resolve));
      room.postMessage(name);
      await met;
      room.postMessage(name);
      log.publish({ text: name });
    },
  }),
  locator: defineNode({
    inputs: { a: reading("/a") },
    outputs,
    trigger: "a",
    state: () => ({ buffer: undefined }),
    start: (_, context) => void (context.state.buffer = createTransformBuffer(context)),
    tick: ({ a }, { log }, { state }) =>
      log.publish({ text: `${state.buffer.lookup("map", "laser", a.stamp).translation.x}` }),
  }),
});
