import path from "node:path";

const entries = path.resolve(import.meta.dirname, "../src/entries");

/** Vite aliases that resolve `ringway` and `ringway/…` to the source, so nothing needs a build. */
export const sourceAlias = [
  { find: /^ringway$/, replacement: path.join(entries, "index.ts") },
  { find: /^ringway\/(\w+)$/, replacement: path.join(entries, "$1.ts") },
];
