import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { expect, test } from "@playwright/test";
import { build, createServer, preview } from "vite";
import { root } from "../support/site.js";
import { startRouter } from "./router.js";

const manifestOf = (folder) => JSON.parse(fs.readFileSync(`${folder}/package.json`, "utf8"));
const local = { host: "127.0.0.1", port: 0 };
let app: string;
let router;

/** Copies rather than links, because Vite treats a linked package as source. */
function install(name: string) {
  const from = path.join(root, "node_modules", name);
  const to = path.join(app, "node_modules", name);
  // zenoh-ts lists ESLint as a dependency, and never imports it.
  if (name.includes("eslint") || fs.existsSync(to)) return;
  fs.cpSync(from, to, { recursive: true });
  Object.keys(manifestOf(from).dependencies ?? {}).forEach(install);
}

test.beforeAll(async () => {
  test.setTimeout(600_000);
  app = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-zenoh-"));
  fs.cpSync(path.join(import.meta.dirname, "app"), app, { recursive: true });
  fs.writeFileSync(path.join(app, "package.json"), '{ "type": "module" }');
  const ringway = path.join(app, "node_modules/ringway");
  execFileSync(process.execPath, ["scripts/build.js", `${ringway}/dist`], { cwd: root });
  fs.cpSync(path.join(root, "package.json"), `${ringway}/package.json`);
  install("@eclipse-zenoh/zenoh-ts");
  fs.symlinkSync(path.join(root, "node_modules/vite"), path.join(app, "node_modules/vite"));
  router = await startRouter();
});

test.afterAll(async () => {
  await router?.close();
  fs.rmSync(app, { recursive: true });
});

const servers = {
  development: async () =>
    (await createServer({ root: app, logLevel: "error", server: local })).listen(),
  production: async () => {
    await build({ root: app, logLevel: "warn" });
    return preview({ root: app, preview: local });
  },
};

for (const [mode, start] of Object.entries(servers)) {
  test(`a Vite app with only the plugin joins a router in ${mode}`, async ({ page }) => {
    const server = await start();
    try {
      const failed = new Promise((_, reject) => page.on("pageerror", reject));
      await page.goto(`${server.resolvedUrls.local[0]}?router=${encodeURIComponent(router.url)}`);
      const shown = expect(page.locator("output")).toHaveText("2.5", { timeout: 90_000 });
      await Promise.race([shown, failed]);
    } finally {
      await server.close();
    }
  });
}
