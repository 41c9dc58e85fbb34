import { createRuntime } from "ringway";
import { Ball } from "./messages";

const output = document.querySelector("output")!;
const step = document.querySelector<HTMLButtonElement>("#step")!;
const run = document.querySelector<HTMLButtonElement>("#run")!;

// Time starts at 0 and stands still until the page moves it.
const runtime = await createRuntime({ simulation: true, seed: 1 });
const simulation = runtime.simulation!;
await runtime.spawn(() => new Worker(new URL("./nodes.ts", import.meta.url), { type: "module" }));

runtime.subscribe("/ball", { type: Ball }, ({ height }, { time }) => {
  output.value = `After ${(Number(time) / 1e9).toFixed(2)} s the ball is at ${height.toFixed(1)} m.`;
});

step.onclick = () => simulation.step(1000);
run.onclick = () => simulation.resume();
step.disabled = run.disabled = false;
