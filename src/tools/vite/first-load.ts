import type { Plugin } from "vite";

const PACKAGE = /[\\/]node_modules[\\/]ringway[\\/]/;

/**
 * Puts what a page imports from Ringway in one file. Left alone, Rolldown cuts it into a file for
 * each set of lazy parts that share some of it, and the pieces compress far worse.
 */
export function firstLoad(): Plugin {
  let entries = 0;
  return {
    name: "ringway:first-load",
    apply: "build",
    applyToEnvironment: ({ config }) => config.consumer === "client" && !config.build.lib,
    // Browsers that have shared memory for Ringway need no polyfill, and it only speeds loading up.
    config: ({ build }) =>
      build?.modulePreload === undefined ? { build: { modulePreload: { polyfill: false } } } : null,
    options({ input }) {
      entries = typeof input === "string" ? 1 : Object.keys(input ?? {}).length;
    },
    outputOptions(output) {
      // With several pages, one file would make each load what any of them imports.
      if (entries !== 1 || !hasTags(this.meta.rolldownVersion)) return;
      const chosen = output as Record<string, unknown>;
      const ways = ["manualChunks", "advancedChunks", "inlineDynamicImports", "preserveModules"];
      if (ways.some((way) => chosen[way]) || (output.codeSplitting ?? true) !== true) return;
      const group = { name: "ringway", test: PACKAGE, tags: ["$initial" as const] };
      return { ...output, codeSplitting: { groups: [group] } };
    },
  };
}

/** A Rolldown that ignored the group's tags would put the lazy parts in the file too. */
function hasTags(version = "0"): boolean {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  return major > 1 || (major === 1 && minor >= 5);
}
