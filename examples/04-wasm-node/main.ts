import { createRuntime } from "ringway";
import { Sample } from "./messages";

const input = document.querySelector("input")!;
const button = document.querySelector("button")!;
const output = document.querySelector("output")!;

const runtime = await createRuntime();
await runtime.spawn(() => new Worker(new URL("./nodes.ts", import.meta.url), { type: "module" }));
runtime.subscribe("/smooth", { type: Sample }, ({ value }) => (output.value = value.toFixed(2)));

const raw = runtime.publisher("/raw", { type: Sample });
button.onclick = () => raw.publish({ value: Number(input.value) });
button.disabled = false;
