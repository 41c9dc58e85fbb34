import type { Pipeline, PipelineDefinition, Runtime } from "ringway";

/** world → lidar → projector → filter → mapper → planner → controller → world, and a camera to look through. */
export const PIPELINE = {
  nodes: {
    world: { worker: "robot" },
    lidar: { worker: "robot" },
    camera: { worker: "robot" },
    projector: { worker: "navigation" },
    filter: { worker: "navigation" },
    mapper: { worker: "navigation" },
    planner: { worker: "navigation" },
    controller: { worker: "navigation" },
  },
  external: ["/goal", "/cmd_manual"],
} satisfies PipelineDefinition;

export const createWorker = () =>
  new Worker(new URL("./nodes.worker.ts", import.meta.url), { type: "module" });

export function startPipeline(runtime: Runtime): Promise<Pipeline> {
  return runtime.launch(createWorker, PIPELINE);
}
