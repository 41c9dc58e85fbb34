export * from "../../bus/transforms/public.js";
export type { LaunchOptions, Pipeline, PipelineDefinition, PipelineNode } from "./pipeline.js";
export type { Simulation, SimulationOptions, SimulationState, TimeSource } from "./simulation.js";
export {
  verifyPipeline,
  type ReplayDifference,
  type Verification,
  type VerifyOptions,
} from "./verify.js";
