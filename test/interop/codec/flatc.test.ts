import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { createDecoder } from "../../../src/codec/public.js";
import { randomType, randomValue, ROS_ONLY, seeded } from "../../support/random-types.js";
import { comparable } from "../../unit/codec/ros-shape.js";
import { formatOf, SAMPLES } from "../../unit/codec/samples.js";

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-flatc-"));
afterAll(() => fs.rmSync(folder, { recursive: true }));

/** Has flatc compile a schema and encode JSON, and decodes the result. */
async function throughFlatc(schema: string, json: string, name: string) {
  const flatc = (...args) =>
    execFileSync("flatc", ["--binary", "--no-warnings", ...args], { cwd: folder });
  const read = (file) => fs.readFileSync(path.join(folder, file));
  fs.writeFileSync(path.join(folder, "case.fbs"), schema);
  fs.writeFileSync(path.join(folder, "case.json"), json);
  flatc("--schema", "case.fbs");
  flatc("--force-defaults", "case.fbs", "case.json");
  return (await createDecoder(formatOf("flatbuffer", name, "flatbuffer", read("case.bfbs"))))(
    read("case.bin"),
  );
}

test("structs, arrays, unions, defaults and a recursive table from flatc decode", async () => {
  const fixture = (file) =>
    fs.readFileSync(new URL(`../../unit/codec/fixtures/${file}`, import.meta.url), "utf8");
  // The name is not the table's, so the root table serves.
  expect(await throughFlatc(fixture("robot.fbs"), fixture("robot.json"), "")).toStrictEqual(
    SAMPLES.flatbuffer.value,
  );
});

function tablesOf(type, tables = new Map()) {
  const spell = (part) => {
    if (part.element) return `[${spell(part.element)}]`;
    if (part.fields) tablesOf(part, tables);
    return part.name ?? "string";
  };
  tables.set(
    type.name,
    `table ${type.name} { ${type.fields.map((f) => `${f.name}: ${spell(f.type)};`).join(" ")} }`,
  );
  return tables;
}

function flatJson(value) {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object")
    return Object.is(value, -0)
      ? "-0.0"
      : String(value).replace("Infinity", "inf").replace("NaN", "nan");
  if ("length" in value) return `[${Array.from(value, flatJson)}]`;
  return `{${Object.entries(value).map(([name, part]) => `${name}:${flatJson(part)}`)}}`;
}

test("random tables from flatc decode to the values that it was given", async () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = seeded(seed);
    const type = randomType(random, ROS_ONLY);
    const value = randomValue(random, type);
    const schema = `${[...tablesOf(type).values()].join("\n")}\nroot_type ${type.name};`;
    const decoded = await throughFlatc(schema, flatJson(value), type.name);
    assert.deepEqual(comparable(decoded), comparable(value), `seed ${seed}`);
  }
});
