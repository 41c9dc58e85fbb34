import { defineConfig } from "@playwright/test";
import { chromiumOptions } from "../../scripts/browsers.js";

export default defineConfig({
  testDir: ".",
  testMatch: "*.spec.ts",
  outputDir: "../../test-results/install",
  globalSetup: "./snapshot.ts",
  timeout: 600_000,
  expect: { timeout: 60_000 },
  forbidOnly: !!process.env.CI,
  workers: 2,
  reporter: "list",
  use: { browserName: "chromium", launchOptions: chromiumOptions() },
});
