import { createRuntime } from "ringway";
import { Speed, Wheel } from "./messages";

const input = document.querySelector("input")!;
const output = document.querySelector("output")!;

const runtime = await createRuntime();
await runtime.spawn(() => new Worker(new URL("./nodes.ts", import.meta.url), { type: "module" }));

runtime.subscribe("/speed", { type: Speed }, (speed) => {
  output.value = `${speed.metresPerSecond.toFixed(2)} m/s`;
});

const wheel = runtime.publisher("/wheel", { type: Wheel });
const send = () => wheel.publish({ turnsPerSecond: Number(input.value) });
input.addEventListener("input", send);
send();
