import { parse } from "@foxglove/rosmsg";
import { MessageReader, MessageWriter } from "@foxglove/rosmsg2-serialization";
import Ajv from "ajv";
import { bigEndian, message, t } from "ringway";
import { Marker, PoseStamped, SetBool } from "ringway/ros2";
import { createCodec, generate, jsonSchema, ros2Schema, typeFromSchema } from "ringway/schema";
import { expect, test } from "vitest";
import { describeType } from "../../../src/layout/description.js";
import { randomType, randomValue, seeded } from "../../support/random-types.js";
import { AWKWARD_NAMES, hostileType } from "./hostile.js";
import { registryOf } from "./reading.js";

const text = ({ data }) => new TextDecoder().decode(data);
const types = [
  ...Array.from({ length: 80 }, (_, seed) =>
    randomType(seeded(seed), { names: AWKWARD_NAMES, defaults: true }),
  ),
  hostileType(),
  Marker,
];

test("any type comes back from its ros2msg schema with its fingerprint", () => {
  for (const type of types)
    expect(typeFromSchema(ros2Schema(type)).fingerprint).toBe(type.fingerprint);
  expect(describeType(typeFromSchema(ros2Schema(Marker)))).toBe(describeType(Marker));
});

test("by our ros2msg schema, Foxglove reads the CDR of any type and writes it again", () => {
  for (const [seed, type] of types.entries()) {
    const definitions = parse(text(ros2Schema(type)), { ros2: true });
    const codec = createCodec(type, "cdr");
    // Foxglove's writer cuts a string short unless it is ASCII.
    const json = createCodec(type, "json");
    const plain = text({ data: json.encode(randomValue(seeded(seed), type)) }).replace(
      /\P{ASCII}/gu,
      "x",
    );
    const value = json.decode(new TextEncoder().encode(plain));
    const theirs = new MessageReader(definitions).readMessage(codec.encode(value));
    expect(codec.decode(new MessageWriter(definitions).writeMessage(theirs))).toEqual(value);
  }
});

test("a schema has ROS 2's form of the name", () => {
  const names = [
    PoseStamped,
    SetBool.request,
    message("Height", {}),
    message("a/B", {}),
    message("My.Pkg.thing", {}),
  ];
  expect(names.map((type) => ros2Schema(type).name)).toEqual([
    "geometry_msgs/msg/PoseStamped",
    "std_srvs/srv/SetBool_Request",
    "ringway_msgs/msg/Height",
    "a/msg/B",
    "my_pkg/msg/Thing",
  ]);
});

test("JSON Schema accepts the JSON of any type", () => {
  const ajv = new Ajv({ strict: true, ownProperties: true });
  // Ajv never looks at a property called __proto__.
  for (const [seed, type] of types
    .filter((x) => !describeType(x).includes("__proto__"))
    .entries()) {
    const json = createCodec(type, "json").encode(randomValue(seeded(seed), type));
    const validate = ajv.compile(JSON.parse(text(jsonSchema(type))));
    expect(validate(JSON.parse(text({ data: json }))) || validate.errors).toBe(true);
  }
});

test("JSON Schema refuses what does not fit", () => {
  const type = message("A", { n: t.int8, big: t.uint64, x: t.float32, pair: t.array(t.bool, 2) });
  const validate = new Ajv().compile(JSON.parse(text(jsonSchema(type))));
  const values = [{ n: 128 }, { big: "-1" }, { x: "one" }, { pair: [true] }, { other: 1 }];
  expect(values.filter((value) => validate(value))).toEqual([]);
  expect(validate({ n: -128, big: "1", x: "NaN", pair: [true, false] })).toBe(true);
});

test("a type that doubles at each level has schemas of bounded size", () => {
  let type = message("L0", { x: t.int8 });
  for (let i = 1; i < 30; i++) type = message(`L${i}`, { a: t.array(type), b: t.array(type) });
  expect(ros2Schema(type).data.length).toBeLessThan(10_000);
  expect(jsonSchema(type).data.length).toBeLessThan(2_000_000);
});

test("generated JavaScript defines the same types, and no name or description runs", async () => {
  Object.assign(globalThis, {
    layoutUnderTest: { message, t },
    attack: () => expect.unreachable(),
  });
  for (const type of types) {
    const [{ text: code }] = generate([type], "js");
    expect(code).not.toContain("</script");
    const module = code.replace(/^import (.*) from "ringway";/m, "const $1 = layoutUnderTest;");
    const exports = await import(
      `data:text/javascript;base64,${Buffer.from(module).toString("base64")}`
    );
    const same = Object.values(exports).find((made) => made.name === type.name);
    expect(describeType(same)).toBe(describeType(type));
  }
});

test("no code is generated for a type that only casts can read", () => {
  const type = message("A", { n: t.array(bigEndian(t.uint16), 2) });
  expect(() => generate([type], "c")).toThrow(expect.objectContaining({ code: "unsupported" }));
});

test("generated ROS files read back as the same messages, services and actions", () => {
  const registry = registryOf({
    "p/srv/Add.srv": "int64 a 1\n---\ngeometry_msgs/Point at",
    "p/action/Go.action": "int8 g\n---\n---\nint8 f",
  }).addType(hostileType());
  const files = generate(registry, "ros2msg");
  expect(files.filter(({ path }) => path.startsWith("geometry_msgs"))).toEqual([]);
  const again = registryOf(Object.fromEntries(files.map((file) => [file.path, file.text])));
  expect(again.message("ringway_msgs/Hostile").fingerprint).toBe(hostileType().fingerprint);
  expect(describeType(again.service("p/Add").request)).toBe(
    describeType(registry.service("p/Add").request),
  );
  expect(again.action("p/Go").feedback.fingerprint).toBe(
    registry.action("p/Go").feedback.fingerprint,
  );
});
