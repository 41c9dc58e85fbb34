import { expect, test } from "@playwright/test";
import { INSECURE_HOST } from "../../../scripts/browsers.js";
import { diagnose } from "../../../src/tools/doctor/findings.js";
import { visit } from "../../../src/tools/doctor/site.js";
import { startHost } from "../../support/static-host.js";

const COOP = "Cross-Origin-Opener-Policy";
const COEP = "Cross-Origin-Embedder-Policy";
const good = { [COOP]: "same-origin", [COEP]: "require-corp" };

/** Each is the page's headers, and those of its script where they differ. */
const CASES = [
  [good],
  [{}],
  [{ [COOP]: "same-origin" }],
  [{ [COEP]: "require-corp" }],
  [{ ...good, [COEP]: "credentialless" }],
  [{ ...good, [COEP]: 'require-corp; report-to="a,b"' }],
  [{ ...good, [COEP]: "Require-Corp" }],
  [{ ...good, [COEP]: "require-corp;" }],
  [{ ...good, [COOP]: '"same-origin"' }],
  [{ ...good, [COOP]: "same-origin-allow-popups" }],
  [{ ...good, [COOP]: ["same-origin", "same-origin"] }],
  [{ [COOP]: "same-origin", [`${COEP}-Report-Only`]: "require-corp" }],
  [{ "Document-Isolation-Policy": "isolate-and-require-corp" }],
  [{ ...good, "Permissions-Policy": "camera=(), cross-origin-isolated=()" }],
  [{ ...good, "Permissions-Policy": "cross-origin-isolated=(self)" }],
  [{ ...good, "Content-Security-Policy": "default-src 'self'" }],
  [{ ...good, "Content-Security-Policy": "worker-src 'none'" }],
  [{ ...good, "Content-Security-Policy": "script-src 'self'; child-src blob:" }],
  [good, {}],
];

const observe = () =>
  new Promise((resolve) => {
    const worker = new Worker("app.js");
    worker.onmessage = worker.onerror = ({ type }) =>
      resolve({ isolated: crossOriginIsolated, workers: type === "message" });
  });

function verdict(site) {
  const stopped = diagnose(site).map(({ stops }) => stops);
  return { isolated: !stopped.includes("isolation"), workers: !stopped.includes("workers") };
}

const serveCases = () =>
  startHost((request, response) => {
    const [, index, file] = request.url.split("/");
    const [page, script = page] = CASES[index] ?? [{}];
    if (file) response.writeHead(200, { ...script, "content-type": "text/javascript" });
    else response.writeHead(200, { ...page, "content-type": "text/html" });
    response.end(file ? "if (!self.document) postMessage(1)" : '<script src="app.js"></script>');
  });

test("the doctor's verdict on each set of headers is the browser's", async ({ page }) => {
  await using host = await serveCases();
  for (const [index, headers] of CASES.entries()) {
    const url = `${host.url}${index}/`;
    await page.goto(url);
    expect
      .soft(verdict(await visit(url, 60_000)), JSON.stringify(headers))
      .toEqual(await page.evaluate(observe));
  }
});

test("they agree that the headers do nothing outside a secure context", async ({ page }) => {
  await using host = await serveCases();
  const site = await visit(`${host.url}0/`, 60_000);
  // Only the browser is told that this name is loopback.
  site.url.hostname = INSECURE_HOST;
  await page.goto(site.url.href);
  expect(await page.evaluate(observe)).toEqual({ isolated: false, workers: true });
  expect(verdict(site)).toEqual({ isolated: false, workers: true });
});
