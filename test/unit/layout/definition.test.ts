import { expect, test } from "vitest";
import { message, t } from "ringway";
import { firstDifference } from "../../../src/layout/fingerprint.js";
import { errorOf } from "./error-of.js";

const Point = message("Point", { x: t.float64, y: t.float64 });

test("fields lie where a C compiler puts them", () => {
  const Mixed = message("Mixed", {
    ok: t.bool,
    at: Point,
    tag: t.fixedString(3),
    counts: t.array(t.uint16, 3),
    name: t.string,
    last: t.int8,
  });
  expect(Mixed.fields.map(({ offset, size }) => [offset, size])).toEqual([
    [0, 1],
    [8, 16],
    [24, 3],
    [28, 6],
    [36, 8],
    [44, 1],
  ]);
  expect(Mixed).toMatchObject({ size: 48, alignment: 8, variable: true });
  expect(message("Empty", {}).encode({})).toEqual(Uint8Array.of(0));
});

test("the bytes are those of layout version 1", () => {
  const Sample = message("Sample", { ok: t.bool, name: t.string, levels: t.array(t.uint16) });
  expect(
    Buffer.from(Sample.encode({ ok: true, name: "abc", levels: [1, 258] })).toString("hex"),
  ).toBe("01000000" + "1400000003000000" + "1800000002000000" + "61626300" + "01000201");
});

test("a map's entries are sorted by the UTF-8 of their keys", () => {
  const Table = message("Table", { items: t.map(t.string, t.uint8) });
  const { items } = Table.decode(
    Table.encode({ items: { "🤖": 1, "\uffee": 2, b: 3, B: 4, "": 5 } }),
  );
  expect([...items.keys()]).toEqual(["", "B", "b", "\uffee", "🤖"]);
});

test("the fingerprint is FNV-1a of the field names and types", () => {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from("x:float64;y:float64;"))
    hash = ((hash ^ BigInt(byte)) * 0x100000001b3n) % 2n ** 64n;
  expect(Point.fingerprint).toBe(hash.toString(16).padStart(16, "0"));
});

test("type names, defaults, descriptions, bounds and ROS spellings leave the fingerprint alone", () => {
  const plain = message("A", { text: t.string, data: t.bytes });
  const dressed = message("b/B", {
    text: { type: t.bounded(t.wstring, 4), default: "hi", description: "A word" },
    data: t.bounded(t.array(t.byte), 9),
  });
  expect(dressed.fingerprint).toBe(plain.fingerprint);
});

test.each([
  [{ x: t.float64, y: t.float32 }, "points.y", '"float64 y"', '"float32 y"'],
  [{ y: t.float64, x: t.float64 }, "points.x", '"float64 x"', '"float64 y"'],
  [{ x: t.float64 }, "points.y", '"float64 y"', "no such field"],
  [{ x: t.float64, y: t.float64, z: t.bool }, "points.z", "no such field", '"bool z"'],
])("a mismatch names the first field that differs (%#)", (fields, field, left, right) => {
  const path = (point) => message("Path", { id: t.int32, points: t.array(point) });
  expect(firstDifference(path(Point), path(message("Point", fields)))).toEqual({
    field,
    left,
    right,
  });
});

test("omitted fields take their defaults, also inside a nested message", () => {
  const Turn = message("Turn", { x: t.float64, w: { type: t.float64, default: 1 } });
  const All = message("All", {
    on: t.bool,
    count: t.int64,
    frame: { type: t.string, default: "map" },
    gains: { type: t.array(t.float32), default: [1, 2] },
    turns: t.array(Turn, 2),
    turn: Turn,
    table: t.map(t.int32, t.string),
  });
  expect(All.decode(All.encode({ turn: { x: 2 } }))).toEqual({
    on: false,
    count: 0n,
    frame: "map",
    gains: Float32Array.of(1, 2),
    turns: [
      { x: 0, w: 1 },
      { x: 0, w: 1 },
    ],
    turn: { x: 2, w: 1 },
    table: new Map(),
  });
});

test("fields called length, constructor or __proto__ are ordinary, given or omitted", () => {
  const Odd = message("Odd", { length: t.uint8, constructor: t.string, ["__proto__"]: Point });
  expect(Object.entries(Odd.decode(Odd.encode({})))).toEqual([
    ["length", 0],
    ["constructor", ""],
    ["__proto__", { x: 0, y: 0 }],
  ]);
  const value = Odd.decode(Odd.encode({ length: 3, constructor: "c", ["__proto__"]: { x: 1 } }));
  expect(Object.values(value)).toEqual([3, "c", { x: 1, y: 0 }]);
  expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
});

test("a message with the most fields allowed round-trips", () => {
  const names = Array.from({ length: 4096 }, (_, i) => `f${i}`);
  const Wide = message("Wide", Object.fromEntries(names.map((name) => [name, t.uint16])));
  const value = Object.fromEntries(names.map((name, i) => [name, i]));
  expect(Wide.decode(Wide.encode(value))).toEqual(value);
});

const nest = (levels: number) => (levels === 0 ? t.uint8 : t.array(nest(levels - 1)));

test.each([
  [() => message("a b", {}), "invalid_schema", /type name/],
  [() => message("A", null), "invalid_schema", /fields are an object/],
  [() => message("A", [t.bool]), "invalid_schema", /fields are an object/],
  [() => message("A", { "x; alert(1)": t.bool }), "invalid_schema", /"x; alert\(1\)"/],
  [() => message("A", { x: t.float }), "invalid_schema", /field "x" needs a type/],
  [() => message("A", { __proto__: t.bool }), "invalid_schema", /\["__proto__"\]/],
  [() => message("A", { x: { type: t.uint8, default: 300 } }), "invalid_value", /default of A\.x/],
  [() => t.array(t.uint8, 0), "invalid_schema", /positive whole length/],
  [() => t.map(t.float32, t.bool), "invalid_schema", /not float32/],
  [() => t.array(t.float64, 2 ** 27), "limit_exceeded", /under 1 GiB/],
  [() => nest(65), "limit_exceeded", /more than 64 deep/],
])("a bad definition says what is wrong (%#)", (define, code, text) => {
  expect(errorOf(define)).toMatchObject({ code, message: expect.stringMatching(text) });
});
