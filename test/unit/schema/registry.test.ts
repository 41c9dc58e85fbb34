import { message, t } from "ringway";
import { PoseStamped } from "ringway/ros2";
import { SchemaRegistry } from "ringway/schema";
import { expect, test } from "vitest";
import { outline, problemsOf, registryOf, SEPARATOR } from "./reading.js";

test("names resolve across files of different languages, in any order and either spelling", () => {
  const registry = registryOf({
    "a.yaml": "schemas: { Top: { fields: { sweep: rig/Sweep } } }",
    "src\\rig\\msg\\Sweep.msg": "Beam[] beams\ngeometry_msgs/PoseStamped at",
    "beam.idl": "module rig { module msg { struct Beam { float range; }; }; };",
  });
  expect(registry.message("rig/Sweep")).toBe(registry.message("rig/msg/Sweep"));
  expect(outline(registry.message("Top"))).toBe("rig/msg/Sweep sweep");
  expect(registry.message("rig/Sweep").fields[1].type).toBe(PoseStamped);
  expect([...registry].map((type) => type.name)).toEqual(["Top", "rig/msg/Sweep", "rig/msg/Beam"]);
});

test("services and actions are found with their parts and the types that ROS derives", () => {
  const registry = registryOf({
    "p/srv/Add.srv": "int64 a\n---\nint64 sum",
    "p/action/Go.action": "int8 g\n---\n---\nint8 f",
  });
  expect(outline(registry.service("p/Add").response)).toBe("int64 sum");
  const { goal, result, feedback } = registry.action("p/action/Go");
  expect([goal, result, feedback].map(outline)).toEqual(["int8 g", "", "int8 f"]);
  expect(outline(registry.message("p/action/Go_SendGoal_Request"))).toBe(
    "unique_identifier_msgs/msg/UUID goal_id, p/action/Go_Goal goal",
  );
  expect([...registry]).toHaveLength(5);
});

test("files may use a type from code, and another type cannot take its name", () => {
  const Height = message("Height", { metres: t.float64 });
  const registry = registryOf({ "a.yaml": "schemas: { A: { fields: { h: Height } } }" }).addType(
    Height,
  );
  expect(registry.message("A").fields[0].type).toBe(Height);
  expect(() => registry.addType(message("Height", { feet: t.float64 }))).toThrow(
    /"float64 metres"/,
  );
});

test("an unknown name is undefined to find, and an error with a near name to message", () => {
  const registry = registryOf({ "p/msg/Sweep.msg": "" });
  expect(registry.find("constructor")).toBeUndefined();
  expect(() => registry.message("p/msg/Swep")).toThrow(
    expect.objectContaining({
      code: "unknown_type",
      message: expect.stringContaining('"p/Sweep"?'),
    }),
  );
});

test("a YAML name is unique across files, and a ROS definition may repeat only unchanged", () => {
  const yaml = "schemas: { A: }";
  expect(problemsOf({ "a.yaml": yaml, "b.yaml": yaml })).toEqual([
    "b.yaml:1:12: A is already defined at a.yaml:1.",
  ]);
  const using = (field: string) => `B b\n${SEPARATOR}\nMSG: p/B\n${field}`;
  const files = { "p/msg/A.msg": using("int8 x"), "p/msg/B.msg": "int8 x" };
  expect([...registryOf(files)]).toHaveLength(2);
  expect(problemsOf({ ...files, "p/msg/C.msg": using("int8 y") })).toEqual([
    'p/msg/C.msg:3:1: p/msg/B is already defined at p/msg/A.msg:3, and that has "int8 x" where this has "int8 y".',
  ]);
});

test("adding a file again replaces it, which mends the registry", () => {
  const registry = new SchemaRegistry().addFile("A.msg", "nothing x");
  expect(() => registry.check()).toThrow("Unknown type");
  expect(registry.addFile("A.msg", "int8 x").message("A").size).toBe(1);
});

test("a file of no known kind is named", () => {
  expect(problemsOf({ "a.proto": "" })[0]).toMatch(/^a.proto:1:1: .* ends in .yaml/);
});
