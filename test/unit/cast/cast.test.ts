import assert from "node:assert/strict";
import { expect, test } from "vitest";
import {
  bigEndian,
  bytesOf,
  cast,
  castArray,
  castArrayPrefix,
  castPrefix,
  message,
  packed,
  t,
} from "ringway";
import { codecFor } from "../../../src/codec/codecs.js";
import { describeType } from "../../../src/layout/description.js";
import { randomType, randomValue, seeded } from "../../support/random-types.js";
import { errorOf } from "../layout/error-of.js";

const Sample = message("Sample", {
  id: t.uint16,
  ok: t.bool,
  level: t.float32,
  tag: t.fixedString(4),
});
const sample = { id: 7, ok: true, level: 0.5, tag: "imu" };
const Note = message("Note", { text: t.string, values: t.array(t.float64) });

/** A copy of the bytes that starts at `offset` in its buffer. */
const placed = (bytes, offset) =>
  Uint8Array.of(...new Uint8Array(offset), ...bytes).subarray(offset);
const changed = (bytes, at, byte) => Object.assign(bytes, { [at]: byte });

test("a cast shares its bytes in both directions", () => {
  const bytes = Sample.encode(sample);
  const view = cast(Sample, bytes.buffer);
  expect(view).toEqual(sample);
  view.id = 0x0102;
  bytes[8] = "e".charCodeAt(0);
  expect([bytes[0], bytes[1], view.tag]).toEqual([2, 1, "emu"]);
  expect(bytesOf(view)).toEqual(bytes);
  expect(bytesOf(view).buffer).toBe(bytes.buffer);
});

test("a prefix cast returns the rest, after a message's variable contents", () => {
  const note = Note.encode({ text: "hi", values: [1.5] });
  const [view, rest] = castPrefix(Note, Uint8Array.of(...note, 9, 8));
  expect(view).toEqual({ text: "hi", values: Float64Array.of(1.5) });
  expect([bytesOf(view), rest]).toEqual([note, Uint8Array.of(9, 8)]);
});

test("an array of numbers is a typed array over the same bytes", () => {
  const source = Float32Array.of(1, 2, 3);
  const [floats, rest] = castArrayPrefix(t.float32, new DataView(source.buffer, 4, 7));
  floats[0] = 9;
  expect([source[1], floats.length, rest.length]).toEqual([9, 1, 3]);
  expect(castArray(t.float64, new Uint8Array(9).subarray(9))).toEqual(new Float64Array());
});

test("an array of structs is an array of views", () => {
  const bytes = new Uint8Array(3 * Sample.size);
  const samples = castArray(Sample, bytes);
  samples[1] = sample;
  samples[2].id = 9;
  expect(samples.map(({ id }) => id)).toEqual([0, 7, 9]);
  expect([Array.isArray(samples), [...samples].length, samples[3], samples.at(-2)]).toEqual([
    true,
    3,
    undefined,
    sample,
  ]);
  expect(bytesOf(samples[1])).toEqual(Sample.encode(sample));
  expect(bytesOf(samples)).toEqual(bytes);
  expect(errorOf(() => (samples[0] = { id: -1 })).field).toBe("[0].id");
  expect(() => samples.push(sample)).toThrow(TypeError);
});

test("unaligned bytes can be copied but not viewed", () => {
  const bytes = placed(Sample.encode(sample), 1);
  expect(errorOf(() => cast(Sample, bytes))).toMatchObject({ code: "cast_alignment", offset: 0 });
  expect(Sample.decode(bytes)).toEqual(sample);
});

const note = () => Note.encode({ text: "hi", values: [1.5] });
test.each([
  [() => cast(Sample, new Uint8Array(11)), "cast_size", 0, /needs 12 bytes but has 11/],
  [() => cast(Sample, new Uint8Array(13)), "cast_size", 12, /castPrefix/],
  [() => castArray(Sample, new Uint8Array(25)), "cast_size", 24, /castArrayPrefix/],
  [() => castArrayPrefix(Sample, new Uint8Array(25), 3), "cast_size", 0, /needs 36 bytes/],
  [() => castArray(t.uint32, placed([0, 0, 0, 0], 2)), "cast_alignment", 0, /multiple of 4/],
  [() => cast(Note, placed(note(), 4)), "cast_alignment", 0, /multiple of 8/],
  [() => cast(Note, changed(note(), 8, 20)), "cast_alignment", 8, /"values"/],
  [
    () => castArray(Sample, changed(new Uint8Array(24), 14, 2)),
    "cast_validity",
    14,
    /"\[1\]\.ok".*not a bool/,
  ],
  [
    () => cast(Sample, changed(new Uint8Array(12), 8, 0xff)),
    "cast_validity",
    8,
    /"tag".*not UTF-8/,
  ],
  [() => cast(Note, changed(note(), 4, 200)), "cast_validity", 0, /"text".*out of range/],
])("a failed cast gives its cause and offset (%#)", (attempt, code, offset, text) => {
  expect(errorOf(attempt)).toMatchObject({ code, offset, message: expect.stringMatching(text) });
});

test("what is not bytes, or not a view, is refused", () => {
  expect(errorOf(() => cast(Sample, [1, 2])).code).toBe("invalid_argument");
  expect(errorOf(() => castArray(Note, note())).code).toBe("invalid_argument");
  expect(errorOf(() => bytesOf(sample)).code).toBe("invalid_argument");
  expect(errorOf(() => packed(Note)).code).toBe("invalid_schema");
});

test("a packed struct may mix byte orders, at any address", () => {
  const Packet = packed(
    message("Packet", { kind: t.uint8, length: bigEndian(t.uint16), axes: t.array(t.int16, 2) }),
  );
  const bytes = placed([1, 0x01, 0x02, 0xff, 0xff, 0x03, 0x00], 1);
  const view = cast(Packet, bytes);
  expect(view).toEqual({ kind: 1, length: 0x0102, axes: [-1, 3] });
  view.length = 0x0a0b;
  view.axes = [1, 2];
  expect([...bytes]).toEqual([1, 0x0a, 0x0b, 1, 0, 2, 0]);
  expect([...castArray(bigEndian(t.uint16), Uint8Array.of(1, 0, 0, 1))]).toEqual([256, 1]);
});

test("random values survive packing and swapping", () => {
  for (let seed = 0; seed < 100; seed++) {
    const random = seeded(seed);
    const type = randomType(random, { variable: false, defaults: true });
    const value = randomValue(random, type);
    const foreign = bigEndian(packed(type));
    assert.deepEqual(type.toObject({ ...cast(foreign, placed(foreign.encode(value), 3)) }), value);
  }
});

test("a packed or big-endian type cannot pass for a message", () => {
  for (const type of [packed(Sample), bigEndian(Sample)]) {
    expect(type.fingerprint).not.toBe(Sample.fingerprint);
    expect(errorOf(() => describeType(type)).code).toBe("unsupported");
    expect(errorOf(() => codecFor(type, "cdr")).code).toBe("unsupported");
  }
});
