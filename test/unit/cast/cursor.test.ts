import { expect, test } from "vitest";
import { bigEndian, ByteCursor, ByteWriter, message, StringTable, t } from "ringway";
import { damage, seeded } from "../../support/random-types.js";
import { errorOf } from "../layout/error-of.js";

const Entry = message("Entry", { name: t.uint32, on: t.bool });

function write() {
  const writer = new ByteWriter();
  const lengthAt = writer.write(bigEndian(t.uint16), 0);
  writer.write(t.uint8, 3);
  writer.array(t.int16, [1, -2, 3]);
  writer.align(4);
  writer.write(Entry, { name: 5, on: true });
  for (const text of ["é", "a", "b", ""]) writer.cString(text);
  writer.bytes(Uint8Array.of(9, 8));
  writer.patch(lengthAt, bigEndian(t.uint16), writer.offset);
  return writer.toBytes();
}

function read(cursor: ByteCursor) {
  const length = cursor.read(bigEndian(t.uint16));
  const samples = cursor.array(t.int16, cursor.read(t.uint8));
  cursor.align(4);
  const peeked = cursor.peek(t.uint32);
  const entry = { ...cursor.view(Entry) };
  return {
    length,
    samples,
    peeked,
    entry,
    title: cursor.cString(),
    list: cursor.cStrings(),
    tail: cursor.bytes(2),
  };
}

test("a writer pads only where it is told to", () => {
  expect(Buffer.from(write()).toString("hex")).toBe(
    "001e" +
      "03" +
      "0100feff0300" +
      "000000" +
      "0500000001000000" +
      "c3a900" +
      "6100620000" +
      "0908",
  );
});

test("a cursor reads what a writer wrote", () => {
  const cursor = new ByteCursor(write());
  expect(read(cursor)).toEqual({
    length: 30,
    samples: Int16Array.of(1, -2, 3),
    peeked: 5,
    entry: { name: 5, on: true },
    title: "é",
    list: ["a", "b"],
    tail: Uint8Array.of(9, 8),
  });
  expect([cursor.offset, cursor.remaining]).toEqual([30, 0]);
});

test.each([
  [(c) => c.read(t.float64), "cast_size", 1],
  [(c) => c.array(t.uint32, 2 ** 32), "cast_size", 1],
  [(c) => c.skip(6), "cast_size", 1],
  [(c) => c.align(8), "cast_size", 1],
  [(c) => c.cStrings(2 ** 32), "cast_validity", 3],
  [(c) => c.array(t.bool, 4), "cast_validity", 3],
  [(c) => c.view(message("Word", { word: t.uint16 })), "cast_alignment", 1],
])(
  "a failed read gives its cause and offset, and does not move the cursor (%#)",
  (step, code, offset) => {
    const cursor = new ByteCursor(Uint8Array.of(7, 1, 0, 0xff, 0, 5));
    cursor.skip(1);
    expect(errorOf(() => step(cursor))).toMatchObject({ code, offset });
    expect(cursor.offset).toBe(1);
  },
);

test("a deferred cursor gives zeros after its first error, which check() throws", () => {
  const cursor = new ByteCursor(write().subarray(0, 14), { errors: "deferred" });
  expect(read(cursor)).toMatchObject({
    length: 30,
    peeked: 0,
    entry: { name: 0 },
    title: "",
    list: [],
  });
  expect(cursor.remaining).toBe(0);
  expect(errorOf(() => cursor.check())).toMatchObject({ code: "cast_size", offset: 12 });
});

test("on damaged bytes the two forms agree", () => {
  const random = seeded(1);
  let failures = 0;
  for (let i = 0; i < 2000; i++) {
    const bytes = damage(random, write());
    const deferred = new ByteCursor(bytes, { errors: "deferred" });
    const value = read(deferred);
    if (deferred.error) failures++;
    if (deferred.error)
      expect(errorOf(() => read(new ByteCursor(bytes))).message).toBe(deferred.error.message);
    else expect(read(new ByteCursor(bytes))).toEqual(value);
  }
  expect(failures).toBeGreaterThan(200);
  expect(failures).toBeLessThan(1800);
});

test("a writer grows, and writes nothing of a value that it refuses", () => {
  const writer = new ByteWriter();
  for (let i = 0; i < 1000; i++) writer.write(t.uint16, i);
  expect(errorOf(() => writer.array(t.uint8, [1, 300]))).toMatchObject({
    code: "invalid_value",
    field: "[1]",
  });
  expect(errorOf(() => writer.cString("a\0b")).code).toBe("invalid_value");
  expect(errorOf(() => writer.patch(1999, t.uint16, 0)).code).toBe("cast_size");
  expect(errorOf(() => writer.align(0)).code).toBe("invalid_argument");
  expect(new Uint16Array(writer.toBytes().buffer)).toEqual(
    Uint16Array.from({ length: 1000 }, (_, i) => i),
  );
});

test("a string table stores each string once", () => {
  const table = new StringTable();
  expect(["map", "odom", "map", ""].map((text) => table.add(text))).toEqual([0, 4, 0, 9]);
  const cursor = new ByteCursor(table.toBytes());
  cursor.seek(4);
  expect(cursor.cStrings(2)).toEqual(["odom", ""]);
  expect(errorOf(() => cursor.cString()).message).toMatch(/no NUL/);
});
