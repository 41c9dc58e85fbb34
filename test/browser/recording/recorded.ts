import { parse } from "@foxglove/rosmsg";
import { MessageReader } from "@foxglove/rosmsg2-serialization";
import { readWithMcapCore } from "../../unit/recording/written-file.js";

export const scenes = new URL("./scenes.page.ts", import.meta.url);

export const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

/** Reads a file that a page gave as base64, or as bytes, with Foxglove's packages alone. */
export async function read(source) {
  const file = await readWithMcapCore(
    typeof source === "string" ? Buffer.from(source, "base64") : source,
  );
  const values = (topic) => {
    const text = new TextDecoder().decode(file.channel(topic).schema.data);
    const reader = new MessageReader(parse(text, { ros2: true }));
    return file.on(topic).map(({ data }) => reader.readMessage(data));
  };
  return { ...file, values, numbers: (topic) => values(topic).map(({ n }) => n) };
}
