import { message, t } from "ringway";
import { defineNode, hostNodes } from "ringway/worker";

// Publishes 25 topics once, and listens to those of the next worker.
const type = message("Small", { n: t.float64 });
const id = Number(self.name);
const node = (i: number) =>
  defineNode({
    inputs: { other: { topic: `/${(id + 1) % 8}/${i}`, type } },
    outputs: { own: { topic: `/${id}/${i}`, type, history: 1 } },
    trigger: "other",
    start: ({ own }) => own.publish({ n: i }),
    tick({ other }) {
      if (other.n !== i) throw new Error("The wrong message came.");
    },
  });

hostNodes(Object.fromEntries(Array.from({ length: 25 }, (_, i) => [`node ${id}.${i}`, node(i)])));
