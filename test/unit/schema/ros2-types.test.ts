import fs from "node:fs";
import path from "node:path";
import { parse } from "@foxglove/rosmsg";
import * as ros2 from "ringway/ros2";
import { rolldown } from "rolldown";
import { describe, expect, test } from "vitest";
import { OUTPUT, ros2Module } from "../../../scripts/generate-ros2.js";
import { builtInType } from "../../../src/schema/ros2/lookup.js";
import { loadSchemas, rosPackageOf, schemaFiles } from "../../../src/tools/schema/load.js";
import { corpus, inCorpus } from "../../support/corpus.js";

describe.skipIf(!corpus)("ROS 2's interface files", () => {
  const folder = inCorpus("ros2-interfaces");

  test("all parse, with the fields, bounds, defaults and constants that Foxglove's parser finds", () => {
    const registry = loadSchemas([folder]);
    const files = schemaFiles([folder]);
    expect(files).toHaveLength(205);
    expect(registry.message("test_msgs::idl::IdlOnlyTypes").size).toBe(2);
    for (const file of files.filter((name) => !name.endsWith(".idl"))) {
      const { name: short, ext } = path.parse(file);
      const name = `${rosPackageOf(file).package}/${short}`;
      const group = {
        ".srv": () => registry.service(name),
        ".action": () => registry.action(name),
      }[ext];
      const parts = group ? Object.values(group()).slice(1) : [registry.message(name)];
      const texts = fs.readFileSync(file, "utf8").split(/^---.*$/m);
      expect(parts).toHaveLength(texts.length);
      parts.forEach((type, i) => {
        const [{ definitions }] = parse(texts[i], { ros2: true, skipTypeFixup: true });
        const fields = definitions.filter((member) => !member.isConstant);
        const constants = definitions.filter((member) => member.isConstant);
        expect(type.constants.map((c) => [c.name, c.value])).toEqual(
          constants.map((c) => [c.name, c.value]),
        );
        expect(type.fields.map(asFoxglove), file).toEqual(
          fields.map((f) => {
            const round = (n) => (f.type === "float32" && n !== undefined ? Math.fround(n) : n);
            const value = Array.isArray(f.defaultValue)
              ? f.defaultValue.map(round)
              : round(f.defaultValue);
            const kind = f.type.split("/").at(-1).toLowerCase();
            return [f.name, kind, f.isArray, f.arrayLength, f.arrayUpperBound, f.upperBound, value];
          }),
        );
      });
    }
  });

  test("are what ringway/ros2 was generated from", async () => {
    expect(fs.readFileSync(OUTPUT, "utf8")).toBe(await ros2Module(folder));
    const published = [...loadSchemas([folder])].filter(
      ({ name }) => !name.startsWith("test_msgs"),
    );
    expect(published.length).toBeGreaterThan(200);
    for (const { name, fingerprint } of published)
      expect(builtInType(name)?.fingerprint, name).toBe(fingerprint);
  });
});

function asFoxglove({ name, type, default: value }) {
  const item = type.element ?? type;
  const kind = (item.name ?? (item.wide ? "wstring" : "string")).split("/").at(-1).toLowerCase();
  const bounds = [type.element && type.bound, item.bound];
  return [
    name,
    kind,
    "element" in type,
    type.length,
    ...bounds,
    typeof value === "object" ? [...value] : value,
  ];
}

test("types that share a short name each have an export", () => {
  const { Empty, EmptyService, GoalStatus, ActionlibGoalStatus, StringMessage } = ros2;
  expect(
    [Empty, EmptyService, GoalStatus, ActionlibGoalStatus, StringMessage].map((x) => x.name),
  ).toEqual([
    "std_msgs/msg/Empty",
    "std_srvs/srv/Empty",
    "action_msgs/msg/GoalStatus",
    "actionlib_msgs/msg/GoalStatus",
    "std_msgs/msg/String",
  ]);
  expect(builtInType("std_srvs/SetBool_Request")).toBe(ros2.SetBool.request);
});

test("importing one type bundles only that type and its parts", async () => {
  const entry = path.resolve(import.meta.dirname, "../../../src/entries/ros2.ts");
  const bundle = await rolldown({
    input: "entry",
    plugins: [
      {
        name: "entry",
        resolveId: (id) => (id === "entry" ? id : undefined),
        load: (id) =>
          id === "entry" ? `export { Pose } from ${JSON.stringify(entry)};` : undefined,
      },
    ],
  });
  const [{ code }] = (await bundle.generate({ minify: true })).output;
  expect(code.match(/\w+\/(?:msg|srv|action)\/\w+/g).sort()).toEqual([
    "geometry_msgs/msg/Point",
    "geometry_msgs/msg/Pose",
    "geometry_msgs/msg/Quaternion",
  ]);
  expect(code).not.toContain("SPHERE");
});
