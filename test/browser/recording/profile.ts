import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { chromium } from "@playwright/test";
import { chromiumOptions } from "../../../scripts/browsers.js";
import { served } from "../../support/browser.js";

/** A Chromium with a profile on disk. Playwright's own contexts keep their storage in memory. */
export async function openProfile(origin, preferences = {}) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-profile-"));
  fs.mkdirSync(path.join(folder, "Default"));
  fs.writeFileSync(path.join(folder, "Default/Preferences"), JSON.stringify(preferences));
  const context = await chromium.launchPersistentContext(folder, chromiumOptions({ full: true }));
  return {
    async tab() {
      const page = await context.newPage();
      await page.goto(origin);
      const run = (file, name, ...args) =>
        page.evaluate(
          async ([url, name, args]) => (await import(url))[name](...args),
          [served(file), name, args],
        );
      return { page, run, devTools: await context.newCDPSession(page) };
    },
    context,
    async close() {
      await context.close();
      fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
