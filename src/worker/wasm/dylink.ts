import { cannotLoad } from "./source.js";

/** What a position-independent module needs from whoever places it. */
export interface Footprint {
  readonly memoryBytes: number;
  readonly memoryAlignment: number;
  readonly tableSize: number;
}

const MEMORY_INFO = 1;

/** Reads the `dylink.0` section of the WebAssembly tool conventions. An ordinary module has none. */
export function footprintOf(module: WebAssembly.Module): Footprint | undefined {
  const [section] = WebAssembly.Module.customSections(module, "dylink.0");
  if (section === undefined) return undefined;
  const bytes = new Uint8Array(section);
  let at = 0;
  function number(): number {
    for (let value = 0, weight = 1; at < bytes.length && weight < 2 ** 32; weight *= 128) {
      const byte = bytes[at++] as number;
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
    throw cannotLoad("invalid_argument", "its dylink.0 section is damaged");
  }
  while (at < bytes.length) {
    const [kind, size] = [number(), number()];
    if (kind === MEMORY_INFO)
      return { memoryBytes: number(), memoryAlignment: 2 ** number(), tableSize: number() };
    at += size;
  }
  return { memoryBytes: 0, memoryAlignment: 1, tableSize: 0 };
}
