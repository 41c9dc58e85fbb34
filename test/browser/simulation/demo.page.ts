import { createRuntime, verifyPipeline } from "ringway";
import { createWorker, PIPELINE, startPipeline } from "../../../demo/pipeline/start.js";
import { TOPICS } from "../../../demo/pipeline/topics.js";

export async function inRealTime() {
  await using runtime = await createRuntime();
  await startPipeline(runtime);
  for await (const odom of runtime.subscribe("/odom", TOPICS.odom)) {
    if (odom.twist.twist.linear.x > 0.1) return runtime.workers.flatMap(({ nodes }) => nodes);
  }
}

/** Sends the robot across the room, then drives it by hand, and replays the recording. */
export async function driveAndVerify() {
  await using runtime = await createRuntime({ seed: 5, simulation: true });
  const errors = [];
  runtime.onError((error) => errors.push(error.message));
  const recorder = await runtime.record({ exclude: "/camera/image" });
  await startPipeline(runtime);
  const odom = runtime.subscribe("/odom", { ...TOPICS.odom, depth: 1 });
  const goal = runtime.publisher("/goal", TOPICS.goal);
  await runtime.simulation.step(300);
  goal.publish({ pose: { position: { x: 6, y: 1.2 } } });
  await runtime.simulation.step(16_000);
  const { x, y } = odom.latest().pose.pose.position;
  runtime.publisher("/cmd_manual", TOPICS.manual).publish({ angular: { z: 1 } });
  await runtime.simulation.step(250);
  const turning = odom.latest().twist.twist.angular.z;
  await runtime.simulation.step(500);
  const resting = odom.latest().twist.twist.angular.z;
  const recording = await recorder.finish();
  const { projector, filter, mapper, planner, controller } = PIPELINE.nodes;
  const replay = await verifyPipeline(
    createWorker,
    { nodes: { projector, filter, mapper, planner, controller } },
    recording,
    { seed: 5 },
  );
  return {
    x,
    y,
    turning,
    resting,
    errors,
    difference: replay.difference,
    matched: Object.fromEntries(replay.matched),
  };
}
