import { createRuntime } from "ringway";
import "ringway/inspector";
import { openRecording } from "ringway/mcap";
import { Height } from "./messages";

const output = document.querySelector("output")!;
addEventListener("error", ({ message }) => (output.value = message));
addEventListener("unhandledrejection", ({ reason }) => (output.value = String(reason)));
const runtime = await createRuntime();

const recorder = await runtime.record({ compression: "zstd" });
const publisher = runtime.publisher("/height", { type: Height });
for (const metres of [1, 2, 3]) publisher.publish({ metres, frame: "map".repeat(1000) });
const { blob } = await recorder.finish();

const read: number[] = [];
for await (const message of (await openRecording(blob)).messages())
  read.push((message.decode() as { metres: number }).metres);

const played: number[] = [];
runtime.subscribe("/height", { type: Height, depth: 16 }, ({ metres }) => {
  played.push(metres);
  output.value = `read ${read.join()}; played ${played.join()}`;
});
await runtime.play(blob);

const inspector = document.createElement("ringway-inspector");
inspector.runtime = runtime;
inspector.setAttribute("open", "");
document.body.append(inspector);
