import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { diagnose } from "../../../src/tools/doctor/findings.js";
import { tagsOf, visit } from "../../../src/tools/doctor/site.js";
import { startRingway } from "../../support/cli.js";
import { startHost } from "../../support/static-host.js";

const COOP = "Cross-Origin-Opener-Policy";
const COEP = "Cross-Origin-Embedder-Policy";
const good = { [COOP]: "same-origin", [COEP]: "require-corp" };

const findings = (headers, html = "", url = "http://localhost/") =>
  diagnose({ url: new URL(url), headers: new Headers(headers), tags: tagsOf(html) });

async function doctor(...args) {
  const child = startRingway(["doctor", ...args]);
  const [out, [status]] = await Promise.all([text(child.stdout), once(child, "exit")]);
  return { out, status };
}

test("the command says what to send, spells out control characters, and fails", async () => {
  await using host = await startHost((_, response) =>
    response.writeHead(200, { [COOP]: "a\x9bb" }).end(),
  );
  const { out, status } = await doctor(host.url);
  expect(out).toContain("is not cross-origin isolated");
  expect(out).toContain(`${COOP} is "a\\u009bb"`);
  expect(out).toContain(`Send this header, once: ${COEP}: require-corp`);
  expect(status).toBe(1);
});

test("it follows a redirect, takes a bare address with a password, and prints no secret", async () => {
  await using host = await startHost(({ url, headers }, response) => {
    if (headers.authorization !== `Basic ${btoa("me:p@ss")}`) response.writeHead(401);
    else if (url === "/") response.writeHead(302, { location: "/app/?token=secret" });
    else response.writeHead(200, good);
    response.end();
  });
  const { out, status } = await doctor(`me:p%40ss@${new URL(host.url).host}`, "--json");
  expect(JSON.parse(out)).toEqual({ url: `${host.url}app/`, isolated: true, findings: [] });
  expect(status).toBe(0);
});

test.each([
  [{ ...good, [COEP]: "require-corp, require-corp" }, "", /more than once/],
  [{ [COOP]: "same-origin", [`${COEP}-Report-Only`]: "require-corp" }, "", /enforces nothing/],
  [{ [COOP]: "same-origin" }, `<META HTTP-EQUIV=${COEP} content=require-corp>`, /<meta> tag/],
  [{}, '<script src="/a/ringway-isolation.js"></script>', /service worker/],
  [good, "<img src='https://tiles.invalid/1.png'>", /https:\/\/tiles.invalid\. Isolation blocks/],
  [good, `<meta http-equiv="content-security-policy" content="script-src 'self'">`, /WebAssembly/],
])("the one finding for %j and %j names its cause", (headers, html, cause) => {
  expect(findings(headers, html).map((finding) => finding.cause)).toEqual([
    expect.stringMatching(cause),
  ]);
});

test("links, comments, script text and files fetched with CORS are no findings", () => {
  const html = `<a href="https://a.invalid/">a</a><!-- <img src="https://b.invalid/"> -->
    <script>"<img src='https://c.invalid/'>"</script><img crossorigin src="https://d.invalid/">
    <link rel="canonical" href="https://e.invalid/"><script type=module src=https://f.invalid/></script>`;
  expect(findings(good, html, "http://app.localhost/")).toEqual([]);
});

test("a page that cannot be had is an error that says why", async () => {
  await using host = await startHost(
    ({ url }, response) => url === "/slow" || response.writeHead(404).end(),
  );
  await expect(visit(host.url, 60_000)).rejects.toThrow(/answered 404/);
  await expect(visit(`${host.url}slow`, 50)).rejects.toThrow(/did not answer within 50 ms/);
  await expect(visit(host.url.replace("http", "ws"), 50)).rejects.toThrow(/give the http:\/\//);
});

test("a page without end is read only so far", async () => {
  await using host = await startHost((_, response) => {
    const write = () => response.write("<a ".repeat(20_000), (error) => error || write());
    response.writeHead(200, good);
    write();
  });
  expect(diagnose(await visit(host.url, 100_000))).toEqual([]);
});
