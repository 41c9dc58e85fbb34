import { defineConfig } from "vitest/config";
import { sourceAlias } from "./scripts/source-alias.js";

export default defineConfig({
  resolve: { alias: sourceAlias },
  test: {
    include: ["test/unit/**/*.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
