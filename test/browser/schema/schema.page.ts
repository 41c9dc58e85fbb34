import { PoseStamped } from "ringway/ros2";
import { createCodec, generate, ros2Schema, SchemaRegistry, typeFromSchema } from "ringway/schema";

/** Whether this page may compile code. It asks from a timer, where the debugger's leave has ended. */
export const mayEvaluate = () =>
  new Promise((resolve) =>
    setTimeout(() => {
      try {
        resolve(new Function("return true")());
      } catch {
        resolve(false);
      }
    }),
  );

export async function readFiles(files: Record<string, number[]>) {
  await mayEvaluate();
  const registry = new SchemaRegistry();
  for (const [path, content] of Object.entries(files)) {
    // A schema from the bus is in shared memory, which a browser's TextDecoder refuses.
    const bytes = new Uint8Array(new SharedArrayBuffer(content.length));
    bytes.set(content);
    registry.addFile(path, bytes);
  }
  const Sweep = registry.message("rig/Sweep");
  const restored = typeFromSchema(ros2Schema(Sweep));
  const cdr = createCodec(Sweep, "cdr").encode({ probe: { tags: { depth: 2.5 } } });
  const value = createCodec(restored, "cdr").decode(cdr);
  return {
    size: registry.message("Probe").size,
    descriptions: [registry.message("Probe").description, Sweep.description],
    standard: Sweep.fields[1].type === PoseStamped,
    values: [value.probe.tags.get("depth"), value.at.pose.orientation.w, value.beam.range],
    header: generate(registry, "c")[0].text.includes("RINGWAY_ASSERT(sizeof(Probe) == 72);"),
  };
}

export function problemsOf(text: string) {
  try {
    return [...new SchemaRegistry().addFile("a.yaml", text)].length;
  } catch (error) {
    return { code: error.code, problems: error.problems };
  }
}
