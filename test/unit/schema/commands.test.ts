import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ringway } from "../../support/cli.js";
import { MIXED_YAML } from "./reading.js";

function project(files: Record<string, string>) {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-schema-"));
  onTestFinished(() => fs.rmSync(cwd, { recursive: true }));
  const write = (name: string, text: string) => {
    fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
    fs.writeFileSync(path.join(cwd, name), text);
  };
  for (const [name, text] of Object.entries(files)) write(name, text);
  return {
    write,
    read: (name: string) => fs.readFileSync(path.join(cwd, name), "utf8"),
    run: (line: string) => ringway(line.split(" "), { cwd }),
  };
}

test("check prints offsets and padding", () => {
  const { status, stdout } = project({ "p.yaml": MIXED_YAML }).run("check p.yaml");
  expect(status).toBe(0);
  expect(stdout).toContain("Probe: size 72, alignment 8, padding 11");
  expect(stdout).toMatch(/^ +1 +7 +\(padding\)\n +8 +8 +stamp +uint64$/m);
});

test("check --json reads a folder, with ROS packages named by their manifests", () => {
  const { run } = project({
    "src/p.yaml": MIXED_YAML,
    "src/params.yaml": "rate: 10",
    "src/node_modules/x/Bad.msg": "?",
    "src/old-rig/package.xml": "<name>rig</name><buildtool_depend>catkin</buildtool_depend>",
    "src/old-rig/msg/Sweep.msg": "Header header",
  });
  const types = JSON.parse(run("check src src/p.yaml --json").stdout);
  expect(Object.keys(types)).toEqual(["rig/Sweep", "Probe", "Vector"]);
  expect(types["rig/Sweep"]).toEqual({
    size: 20,
    alignment: 4,
    fields: [{ name: "header", offset: 0, size: 20 }],
  });
});

test("check lists the errors of every file and fails", () => {
  const { run } = project({
    "A.msg": "flaot32 x",
    "b.yaml": "schemas: { B: { fields: { x: Nope } } }",
  });
  const { status, stdout, stderr } = run("check . --json");
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/^A.msg:1:1: .*"float32"\?\nb.yaml:1:30: .*\n2 errors\n$/);
  expect(run("check gone.yaml")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("does not exist"),
  });
});

test("gen --check fails until the files are written, and again when a schema changes", () => {
  const { run, write, read } = project({ "p.yaml": `${MIXED_YAML}  Old:\n` });
  const gen = "gen p.yaml --lang ts,c,c++,rust --lang python,ros2msg,jsonschema --out out";
  expect(run(`${gen} --check`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("messages.h is missing"),
  });
  expect(run(gen).status).toBe(0);
  write("out/messages.rs", read("out/messages.rs").replaceAll("\n", "\r\n"));
  expect(run(`${gen} --check`).status).toBe(0);

  write("p.yaml", MIXED_YAML);
  write("out/mine.schema.json", "{}");
  const { status, stderr } = run(`${gen} --check`);
  expect(status).toBe(1);
  expect(stderr).toMatch(/messages.py is stale[^]*Old.schema.json is stale[^]*Old.msg is stale/);
  expect(run(gen).stdout.match(/^Removed/gm)).toHaveLength(2);
  expect(read("out/mine.schema.json")).toBe("{}");
});

test("gen takes the language from a file's ending, and never overwrites a file of the user's", () => {
  const { run, read } = project({ "p.yaml": MIXED_YAML, "mine.ts": "// mine" });
  expect(run("gen p.yaml -o src/probe.hpp").status).toBe(0);
  expect(read("src/probe.hpp")).toContain("namespace probe {");
  expect(run("gen p.yaml -o mine.ts")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("was not generated"),
  });
  expect(read("mine.ts")).toBe("// mine");
  expect(run("gen p.yaml -l pyton").stderr).toContain('Did you mean "python"?');
});
