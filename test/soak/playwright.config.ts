import { defineConfig } from "@playwright/test";
import base from "../../playwright.config.js";

// RINGWAY_SOAK=short runs a small version of each test.
export default defineConfig({
  ...base,
  testDir: ".",
  timeout: 3_600_000,
  workers: 1,
  projects: base.projects.slice(0, 1),
});
