import { defineConfig } from "vite";
import { sourceAlias } from "../scripts/source-alias.js";
import ringway from "../src/entries/vite.js";

// An app needs only the plugin, from "ringway/vite". The rest runs the examples from the source.
export default defineConfig({
  plugins: [ringway()],
  cacheDir: "../node_modules/.vite/examples",
  resolve: { alias: sourceAlias },
  optimizeDeps: { entries: ["*/index.html", "../src/**/*.worker.ts", "!../src/**/zenoh*"] },
});
