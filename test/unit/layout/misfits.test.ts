import { expect, test } from "vitest";
import { message, t } from "ringway";
import { errorOf } from "./error-of.js";

const Point = message("Point", { x: t.float64, y: t.float64 });
const holding = (type) => message("Outer", { items: t.array(message("Inner", { it: type })) });

test.each([
  [t.uint8, 300, "", /got 300 but expected a uint8/],
  [t.uint8, -1, "", /got -1/],
  [t.int8, 128, "", /-128 to 127/],
  [t.int16, 1.5, "", /got 1\.5 .* whole number/],
  [t.uint16, 65536, "", /65535/],
  [t.int32, 2 ** 31, "", /int32/],
  [t.int32, NaN, "", /got NaN/],
  [t.uint32, 2 ** 32, "", /uint32/],
  [t.uint32, 1n, "", /got 1n/],
  [t.int64, 2n ** 63n, "", /int64/],
  [t.int64, 2 ** 53, "", /safe integer/],
  [t.uint64, -1, "", /uint64/],
  [t.float32, 1e39, "", /float32/],
  [t.float64, "1", "", /got "1" but expected a number/],
  [t.float64, null, "", /got null/],
  [t.bool, 1, "", /true or false/],
  [t.string, 5, "", /expected a string/],
  [t.string, "\ud83e", "", /half a surrogate pair/],
  [t.bounded(t.string, 2), "abc", "", /at most 2 characters/],
  [t.fixedString(3), "éé", "", /4 bytes of UTF-8 but has room for 3/],
  [t.fixedString(3), "a\0", "", /NUL/],
  [t.bytes, "abc", "", /expected an array/],
  [t.bytes, 4, "", /expected an array/],
  [t.bytes, new ArrayBuffer(4), "", /got an ArrayBuffer/],
  [t.bytes, [1, 256], "[1]", /got 256/],
  [t.bytes, new Int16Array(100).fill(-1), "[0]", /got -1/],
  [t.bytes, [1, undefined], "[1]", /is missing/],
  [t.array(t.string), { length: 2 ** 31 }, "", /under 1 GiB/],
  [t.array(t.float32, 3), [1, 2], "", /has 2 elements but takes exactly 3/],
  [t.bounded(t.bytes, 1), [1, 2], "", /at most 1/],
  [t.map(t.int32, t.bool), { a: true }, "", /a key that is an int32/],
  [
    t.map(t.int64, t.bool),
    new Map([
      [1, true],
      [1n, false],
    ]),
    "",
    /key 1 twice/,
  ],
  [t.map(t.string, t.bool), new Set(["a"]), "", /got a Set but expected a Map/],
  [Point, [1, 2], "", /an object for Point/],
  [Point, new Map([["x", 1]]), "", /got a Map/],
  [Point, Promise.resolve({ x: 1 }), "", /got a Promise/],
  [Point, { x: 1, z: 2 }, ".z", /is not in Point, which has x, y/],
])("a value that does not fit is an error that names its field (%#)", (type, it, inner, text) => {
  const field = `items[1].it${inner}`;
  const error = errorOf(() => holding(type).encode({ items: [{}, { it }] }));
  expect(error).toMatchObject({ code: "invalid_value", field });
  expect(error.message).toContain(`Cannot encode Outer: field "${field}"`);
  expect(error.message).toMatch(text);
});

test("a class instance and a canvas's pixels are taken as they are", () => {
  class Vector {
    get x() {
      return 3;
    }
  }
  // As three.js marks its classes.
  Vector.prototype.isVector = true;
  const Shot = message("Shot", { at: Point, pixels: t.bytes });
  const pixels = Uint8ClampedArray.from({ length: 2000 }, (_, i) => i % 251).subarray(3);
  expect(Shot.decode(Shot.encode({ at: new Vector(), pixels }))).toEqual({
    at: { x: 3, y: 0 },
    pixels: new Uint8Array(pixels),
  });
});
