import { t } from "ringway";
import { hostNodes, wasmNode } from "ringway/worker";
import { Order, Report } from "./messages.js";

// The worker's name gives the nodes' names, and any options that differ from these.
const { names, bytes, swapped, ...options } = JSON.parse(self.name);
const logs = new BroadcastChannel("logs");
const modules = {
  private: new URL("./fixtures/faults.private.wasm", import.meta.url),
  "in-place": new URL("./fixtures/faults.in-place.wasm", import.meta.url),
};

const node = (name) =>
  wasmNode({
    module: bytes ? Uint8Array.from(bytes) : modules[options.built ?? options.mode ?? "private"],
    inputs: { order: { topic: `/${name}/order`, type: swapped ? Report : Order } },
    outputs: { report: { topic: `/${name}/report`, type: Report } },
    trigger: "order",
    parameters: {
      doomed: { type: t.bool, default: options.doomed },
      weights: { type: t.array(t.float64), default: [0.25, 3, 4] },
    },
    stackBytes: 4096,
    onLog: (...entry) => logs.postMessage(entry),
    ...options,
  });

hostNodes(Object.fromEntries(names.map((name) => [name, node(name)])));
