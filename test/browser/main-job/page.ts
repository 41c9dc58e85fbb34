import { createRuntime } from "ringway";
import { Height } from "./messages";

/** The test gives the robot's address, and says when "later" is. */
declare const robot: string;
declare const later: Promise<void>;
declare function show(metres: number): void;

const runtime = await createRuntime();
await runtime.spawn(() => new Worker(new URL("./nodes.ts", import.meta.url), { type: "module" }));
runtime.subscribe("/height", { type: Height, depth: 4096 }, (height) => show(height.metres));
runtime.publisher("/ground", { type: Height }).publish({ metres: 0, frame: "map" });

const recorder = await runtime.record({ include: ["/cub1/pose", "/height"], compression: "lz4" });
await runtime.connect(robot);
await later;
const recording = await recorder.finish();
recording.download("flight.mcap");
await runtime.close();
