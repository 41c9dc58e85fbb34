import { createRuntime } from "ringway";
import { startPipeline } from "./start.js";

/** Runs the pipeline as fast as it can go, and downloads the recording. `npm run simulate` calls it. */
export async function simulate(seed: number, seconds: number) {
  const runtime = await createRuntime({ seed, simulation: true });
  const failed = new AbortController();
  runtime.onError((error) => failed.abort(error));
  try {
    const recorder = await runtime.record({ name: "simulation" });
    await startPipeline(runtime);
    const began = performance.now();
    await runtime.simulation?.step(seconds * 1000, { signal: failed.signal });
    const realSeconds = (performance.now() - began) / 1000;
    const recording = await recorder.finish();
    if (recording.error) throw recording.error;
    recording.download("simulation.mcap");
    return { realSeconds };
  } catch (error) {
    throw failed.signal.reason ?? error;
  } finally {
    await runtime.close();
  }
}
