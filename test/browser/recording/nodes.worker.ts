import { defineNode, hostNodes } from "ringway/worker";
import { Count } from "./fixtures.page.js";

hostNodes({
  doubler: defineNode({
    inputs: { input: { topic: "/in", type: Count, depth: 4096, record: "attached" } },
    outputs: {
      doubled: { topic: "/doubled", type: Count, record: "attached" },
      latched: { topic: "/latched", type: Count, history: 1 },
    },
    trigger: "input",
    start: ({ latched }) => latched.publish({ n: 77, label: "früh" }),
    tick: ({ input }, { doubled }) => doubled.publish({ n: 2 * input.n }),
  }),
});
