import { createRuntime } from "ringway";
import { Height } from "./messages";

const output = document.querySelector("output")!;
const runtime = await createRuntime();
runtime.subscribe("/height", { type: Height }, ({ metres }) => (output.value = `${metres} m`));
runtime.publisher("/height", { type: Height }).publish({ metres: 12.5, frame: "map" });
