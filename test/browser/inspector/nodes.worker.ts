import { t } from "ringway";
import { Float64 } from "ringway/ros2";
import { defineNode, hostNodes } from "ringway/worker";

hostNodes({
  amplifier: defineNode({
    inputs: { raw: { topic: "/raw", type: Float64 } },
    outputs: { scaled: { topic: "/scaled", type: Float64 } },
    parameters: {
      gain: { type: t.float32, default: 0.1, min: 0, max: 10 },
      offsets: { type: t.array(t.int64), default: [1n] },
      enabled: { type: t.bool, default: true },
    },
    trigger: "raw",
    tick({ raw }, { scaled }, { parameters }) {
      if (raw.data < 0) throw new Error("<img src=x onerror=alert(1)> is negative");
      scaled.publish({ data: raw.data * parameters.gain });
    },
  }),
});
