import { t } from "ringway";
import { defineNode, hostNodes, wasmNode } from "ringway/worker";
import { Reading, Trace } from "./messages.js";

// source → each module in turn → sink. The worker's name lists the modules.
const modules = JSON.parse(self.name);
const ports = (stage) => ({
  reading: { topic: `/${stage}/reading`, type: Reading },
  trace: { topic: `/${stage}/trace`, type: Trace },
});
const trigger = { any: ["reading", "trace"] } as const;

/** Passes messages on, and gives in `written_at` where this node put or found each. */
const typeScript = (from, to, addressOf) =>
  defineNode({
    inputs: ports(from),
    outputs: ports(to),
    trigger,
    tick(inputs, outputs, { trigger: port, info }) {
      const loan = outputs[port].loan(inputs[port] as never);
      loan.value.seen.written_at = addressOf(loan, info[port]);
      loan.send({ time: info[port].time });
    },
  });

hostNodes({
  source: typeScript("in", 0, (loan) => loan.address),
  ...Object.fromEntries(
    modules.map(({ module, mode }, i) => [
      `scaler${i}`,
      wasmNode({
        module,
        mode,
        inputs: ports(i),
        outputs: ports(i + 1),
        trigger,
        parameters: {
          gain: { type: t.float64, default: 2 },
          suffix: { type: t.string, default: `→${i}` },
        },
      }),
    ]),
  ),
  sink: typeScript(modules.length, "out", (_, info) => info.address),
});
