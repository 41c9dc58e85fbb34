import { Float64, PointCloud2 } from "ringway/ros2";
import { defineNode, hostNodes } from "ringway/worker";
import { checkData, CLOUDS_PER_ROUND, FLOOD_BYTES, rateCounter } from "./workload.js";

const count = rateCounter();
const queue = { depth: CLOUDS_PER_ROUND, maxQueueBytes: 2 * CLOUDS_PER_ROUND * FLOOD_BYTES };

hostNodes({
  counter: defineNode({
    inputs: { cloud: { topic: "/flood", type: PointCloud2, ...queue } },
    outputs: { rate: { topic: "/rate", type: Float64 } },
    trigger: "cloud",
    tick({ cloud }, { rate }) {
      checkData(cloud.data, FLOOD_BYTES);
      const data = count();
      if (data !== undefined) rate.publish({ data });
    },
  }),
});
