import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import ringway from "ringway/vite";
import { build, createServer, resolveConfig } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { sourceAlias } from "../../../scripts/source-alias.js";

function project(files, options = {}) {
  const root = fs.mkdtempSync(path.join(fs.realpathSync(os.tmpdir()), "ringway-vite-"));
  onTestFinished(() => fs.rmSync(root, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), text);
  }
  const settings = { configFile: false, logLevel: "silent", resolve: { alias: sourceAlias } };
  return { root, ...settings, plugins: [ringway(options)] };
}

async function dev(files, options) {
  const server = { host: "127.0.0.1", port: 0, ws: false, watch: null };
  const vite = await createServer({ ...project(files, options), server });
  onTestFinished(() => vite.close());
  return vite;
}

const names = (type) => type.fields.map(({ name }) => name);
const PROBE = "schemas:\n  Probe:\n    fields:\n      depth: float32\n";

test("the dev server sends the headers, also with a 304", async () => {
  const vite = await (await dev({ "a.js": "" }, { embedderPolicy: "credentialless" })).listen();
  const url = `${vite.resolvedUrls.local[0]}a.js`;
  const etag = (await fetch(url)).headers.get("etag");
  const { status, headers } = await fetch(url, { headers: { "if-none-match": etag } });
  expect(status).toBe(304);
  expect(headers.get("cross-origin-opener-policy")).toBe("same-origin");
  expect(headers.get("cross-origin-embedder-policy")).toBe("credentialless");
});

test("schema files import as types, with their package's and the shared ones", async () => {
  const vite = await dev(
    {
      "probe.yaml": `\uFEFF${PROBE.replaceAll("\n", "\r\n")}`,
      "arm/msg/Joint.msg": "float64 angle\nparts/Motor motor",
      "arm/srv/Move.srv": "Joint[] joints\ngeometry_msgs/Pose goal\n---\nbool ok",
      "shared/parts/msg/Motor.msg": "uint8 id",
    },
    { schemas: ["shared"] },
  );
  const { Probe } = await vite.ssrLoadModule("/probe.yaml");
  expect(Probe.decode(Probe.encode({ depth: 1.5 }))).toEqual({ depth: 1.5 });
  const { Move, Joint } = await vite.ssrLoadModule("/arm/srv/Move.srv");
  expect([Move.name, names(Move.request)]).toEqual(["arm/srv/Move", ["joints", "goal"]]);
  expect(names(Joint.fields[1].type)).toEqual(["id"]);
});

test("other YAML, and a schema imported as text, are left alone", async () => {
  const vite = await dev({ "settings.yaml": "speed: 3", "probe.yaml": PROBE });
  const loaded = await vite.environments.client.pluginContainer.load(
    `${vite.config.root}/settings.yaml`,
  );
  expect(loaded).toBeNull();
  expect((await vite.ssrLoadModule("/probe.yaml?raw")).default).toBe(PROBE);
});

test("a faulty schema is an error with its file and line", async () => {
  const vite = await dev({ "probe.yaml": PROBE.replace("float32", "flaot32") });
  await expect(vite.transformRequest("/probe.yaml")).rejects.toThrow(
    /probe\.yaml:4:\d+: .*flaot32/,
  );
});

test("a built worker imports schema files, and keeps its dynamic imports apart", async () => {
  const config = project({
    "index.html": '<script type="module" src="./main.js"></script>',
    "main.js": 'new Worker(new URL("./nodes.js", import.meta.url), { type: "module" });',
    "nodes.js":
      'import { Probe } from "./probe.yaml"; postMessage(Probe.size); onmessage = () => import("./late.js");',
    "late.js": 'postMessage("only on use");',
    "probe.yaml": PROBE,
  });
  const { output } = await build({ ...config, build: { write: false } });
  const worker = String(output.find(({ fileName }) => fileName.includes("nodes-")).source);
  expect(worker).toMatch(/Probe.{1,9}depth/);
  expect(worker).not.toContain("only on use");
});

test("zenoh-ts gets its settings only where it is installed", async () => {
  const ZENOH = "@eclipse-zenoh/zenoh-ts";
  const settings = async (files) => (await resolveConfig(project(files), "serve")).optimizeDeps;
  expect(await settings({})).toMatchObject({ exclude: ["ringway"], include: [] });
  expect(await settings({ [`node_modules/${ZENOH}/package.json`]: "{}" })).toMatchObject({
    exclude: ["ringway", ZENOH],
    include: [`${ZENOH} > channel-ts`, `${ZENOH} > typed-duration`],
  });
});

test("a wrong option is named", () => {
  expect(() => ringway({ embedderPolicy: "none" })).toThrow(/embedderPolicy .* not "none"/);
  expect(() => ringway({ schemas: "msg" })).toThrow(/must be a list/);
});
