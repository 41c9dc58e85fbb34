import { expect, test } from "vitest";
import { message, t } from "ringway";
import { errorOf } from "./error-of.js";
import { loan } from "./slot.js";

const Point = message("Point", { x: t.float64, y: t.float64 });
const Scan = message("Scan", {
  frame: t.string,
  ends: t.array(Point, 2),
  ranges: t.array(t.float32),
  labels: t.array(t.string),
  notes: t.map(t.string, t.uint8),
});

test("a view has the message's fields and nothing else", () => {
  const { draft } = loan(Point, { x: 1 });
  expect(JSON.stringify(draft)).toBe('{"x":1,"y":0}');
  expect({ ...draft }).toStrictEqual({ x: 1, y: 0 });
  expect(() => (draft.z = 1)).toThrow(TypeError);
});

test("a numeric array lies over the message's own bytes", () => {
  const { draft, frame } = loan(Scan, { ranges: 3 });
  expect(draft.ranges.buffer).toBe(frame.region.buffer);
  expect(draft.ranges.byteOffset).toBe(frame.base + Scan.size);
});

test("a stale view throws, and so does a nested one that was kept", () => {
  const { draft, frame } = loan(Scan, {});
  const end = draft.ends[1];
  frame.open = false;
  for (const use of [() => draft.frame, () => end.x, () => (end.x = 1), () => Scan.toObject(draft)])
    expect(errorOf(use).code).toBe("stale_view");
});

test("a received message cannot be changed through its view", () => {
  const { draft, frame } = loan(Scan, { notes: { a: 1 } });
  frame.writable = false;
  expect(errorOf(() => (draft.ends[0].x = 1))).toMatchObject({ code: "not_allowed", field: "x" });
  expect(errorOf(() => draft.notes.set("b", 2)).code).toBe("not_allowed");
  expect(() => draft.labels.push("x")).toThrow(TypeError);
});

test("an array as long as the reserved one takes its place", () => {
  const { draft, bytes } = loan(Scan, { ranges: 3 });
  draft.ranges = [1, 2, 3];
  draft.ranges = Float32Array.of(4, 5, 6);
  expect(Scan.decode(bytes()).ranges).toEqual(Float32Array.of(4, 5, 6));
  expect(errorOf(() => (draft.ranges = [1, 2, 3, 4])).message).toMatch(/give it to loan\(\)/);
});

test("a field can be set from views of itself", () => {
  const { draft } = loan(Scan, { ends: [{ x: 1 }, { x: 2 }] });
  draft.ends = [draft.ends[1], draft.ends[0]];
  expect(draft.ends.map(({ x }) => x)).toEqual([2, 1]);
});

test.each([
  ["labels", ["fine", 5], "labels[1]"],
  ["labels", ["fine", "x".repeat(200)], "labels"],
  ["ends", [{ x: 7 }, { x: "no" }], "ends[1].x"],
  ["frame", "x".repeat(200), "frame"],
])("a refused value for %s leaves the loan as it was", (name, value, field) => {
  const { draft, bytes } = loan(Scan, { frame: "map", labels: ["a"] }, 64);
  const before = bytes();
  expect(errorOf(() => (draft[name] = value))).toMatchObject({ code: "invalid_value", field });
  expect(bytes()).toEqual(before);
});

test("toObject copies, and refuses a view of another type", () => {
  const { draft } = loan(Scan, { ranges: [1] });
  const copy = Scan.toObject(draft);
  draft.ranges[0] = 2;
  expect(copy.ranges).toEqual(Float32Array.of(1));
  expect(errorOf(() => Point.toObject(draft)).code).toBe("type_mismatch");
});
