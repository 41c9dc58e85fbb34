import { defineConfig } from "@playwright/test";
import { chromiumOptions, firefoxOptions } from "./scripts/browsers.js";

const firefox = firefoxOptions();

export default defineConfig({
  testDir: "test/browser",
  testMatch: "**/*.spec.ts",
  timeout: 120_000,
  expect: { timeout: 30_000 },
  forbidOnly: !!process.env.CI,
  workers: process.env.CI ? 2 : 1,
  reporter: "list",
  projects: [
    { name: "chromium", use: { browserName: "chromium", launchOptions: chromiumOptions() } },
    ...(firefox
      ? [
          {
            name: "firefox",
            grep: /conformance[\\/]|@firefox/,
            use: {
              browserName: "firefox" as const,
              channel: firefox.channel,
              launchOptions: firefox,
            },
          },
        ]
      : []),
  ],
});
