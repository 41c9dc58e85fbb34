import { defineConfig } from "vite";
import { sourceAlias } from "../scripts/source-alias.js";

const headers = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

export default defineConfig({
  cacheDir: "../node_modules/.vite/demo",
  clearScreen: false,
  resolve: { alias: sourceAlias },
  worker: { format: "es" },
  server: { headers },
  preview: { headers },
  // Vite's scan does not follow `new Worker()`. A package that it first met when a worker started,
  // as on the first click of Record, would reload the page.
  optimizeDeps: {
    entries: [
      "index.html",
      "pipeline/**/*.ts",
      "../src/**/*.worker.ts",
      "!../src/**/zenoh*/**",
      "!../src/**/zenoh*",
    ],
  },
});
