import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { expect, test } from "@playwright/test";
import ringway from "ringway/vite";
import { build } from "vite";
import { INSECURE_HOST } from "../../../scripts/browsers.js";
import { sourceAlias } from "../../../scripts/source-alias.js";
import { serveFolder } from "../../support/static-host.js";

let site: string;
let host: Awaited<ReturnType<typeof serveFolder>>;

// The first example, on a host that sends no headers.
test.beforeAll(async () => {
  site = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-site-"));
  await build({
    root: path.resolve(import.meta.dirname, "../../../examples/01-first-node"),
    base: "./",
    configFile: false,
    logLevel: "error",
    resolve: { alias: sourceAlias },
    plugins: [ringway({ serviceWorker: true })],
    build: { outDir: path.join(site, "app"), minify: false },
  });
  host = await serveFolder(site);
});

test.afterAll(async () => {
  await host?.[Symbol.asyncDispose]();
  fs.rmSync(site, { recursive: true });
});

function watch(page) {
  const seen = { loads: 0, warnings: [] as string[] };
  page.on("request", (request) => (seen.loads += Number(request.isNavigationRequest())));
  page.on("console", (message) => seen.warnings.push(message.text()));
  return seen;
}

async function works(page, isolated) {
  await page.waitForFunction((wanted) => crossOriginIsolated === wanted, isolated);
  await expect(page.locator("output")).toHaveText("1.26 m/s");
}

async function givesUp(page, seen, cause, loads) {
  await expect.poll(() => seen.warnings.join()).toMatch(cause);
  await works(page, false);
  expect(seen.loads).toBe(loads);
}

test("the first visit reloads once into an isolated page, and later ones do not", async ({
  page,
}) => {
  const seen = watch(page);
  await page.goto(`${host.url}app/`, { waitUntil: "commit" });
  await works(page, true);
  expect(seen.loads).toBe(2);
  await page.goto(`${host.url}app/?again`);
  await works(page, true);
  expect(seen.loads).toBe(3);
});

test("a hard reload, which skips the service worker, is isolated again", async ({
  page,
  context,
}) => {
  await page.goto(`${host.url}app/`, { waitUntil: "commit" });
  await works(page, true);
  const seen = watch(page);
  await (await context.newCDPSession(page)).send("Page.reload", { ignoreCache: true });
  await expect.poll(() => seen.loads).toBe(2);
  await works(page, true);
});

test("where reloading does not help, it reloads only once", async ({ page, context }) => {
  const session = await context.newCDPSession(page);
  await session.send("Network.enable");
  await session.send("Network.setBypassServiceWorker", { bypass: true });
  const seen = watch(page);
  await page.goto(`${host.url}app/`, { waitUntil: "commit" });
  await givesUp(page, seen, /one reload did not help/, 2);
});

test("where storage is denied, it never reloads", async ({ page }) => {
  await page.addInitScript(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("denied", "SecurityError");
    };
  });
  const seen = watch(page);
  await page.goto(`${host.url}app/`);
  await givesUp(page, seen, /cannot isolate this page: denied/, 1);
});

test("outside a secure context, it never reloads", async ({ page }) => {
  const seen = watch(page);
  await page.goto(`${host.url.replace("127.0.0.1", INSECURE_HOST)}app/`);
  await givesUp(page, seen, /needs https or localhost/, 1);
});

test("a site's own service worker is not replaced", async ({ page }) => {
  fs.writeFileSync(path.join(site, "app/own.js"), "");
  fs.writeFileSync(path.join(site, "app/own.html"), "");
  await page.goto(`${host.url}app/own.html`);
  await page.evaluate(async () => {
    await navigator.serviceWorker.register("own.js");
    await navigator.serviceWorker.ready;
  });
  const seen = watch(page);
  await page.goto(`${host.url}app/`);
  await givesUp(page, seen, /a service worker of its own/, 1);
});
