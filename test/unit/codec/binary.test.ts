import assert from "node:assert/strict";
import { CdrWriter, EncapsulationKind } from "@foxglove/cdr";
import { expect, test } from "vitest";
import { castArray, message, t } from "ringway";
import { codecFor } from "../../../src/codec/codecs.js";
import { createCodec, createDecoder } from "../../../src/codec/public.js";
import { createView } from "../../../src/layout/view.js";
import { errorOf } from "../layout/error-of.js";
import { dirtySlot, loan } from "../layout/slot.js";

const hex = (text: string) => new Uint8Array(Buffer.from(text.replaceAll(" ", ""), "hex"));
const holding = (type) => createCodec(message("Holder", { it: type }), "cdr");

const Point = message("Point", { x: t.float64 });
const Track = message("Track", { id: t.uint8, at: Point, names: t.array(t.string) });
const track = { id: 1, at: { x: 2 }, names: ["a"] };

test.each([
  ["xcdr1", "little", "00010000 01 00000000000000 0000000000000040 01000000 02000000 6100"],
  ["xcdr1", "big", "00000000 01 00000000000000 4000000000000000 00000001 00000002 6100"],
  ["xcdr2", "little", "00070000 01 000000 0000000000000040 0a000000 01000000 02000000 6100"],
  [
    "xcdr2-delimited",
    "big",
    "00080000 0000001e 01 000000 00000008 4000000000000000 0000000a 00000001 00000002 6100",
  ],
])("%s, %s-endian, has the bytes that the standard lays down", (version, byteOrder, bytes) => {
  expect(createCodec(Track, "cdr", { version, byteOrder }).encode(track)).toEqual(hex(bytes));
  expect(createCodec(Track, "cdr").decode(hex(bytes))).toEqual(track);
});

test.each([
  "DELIMITED_CDR2_LE",
  "DELIMITED_CDR2_BE",
  "RTPS_DELIMITED_CDR2_LE",
  "RTPS_DELIMITED_CDR2_BE",
])("in %s from Foxglove's writer, fields that a newer sender appended are passed over", (kind) => {
  const writer = new CdrWriter({ kind: EncapsulationKind[kind] });
  writer
    .dHeader(34)
    .uint8(1)
    .dHeader(12)
    .float64(2)
    .uint32(99)
    .dHeader(10)
    .sequenceLength(1)
    .string("a");
  expect(createCodec(Track, "cdr").decode(writer.data)).toEqual(track);
});

test("a struct that IDL declares final has no length inside a delimited one", async () => {
  const idl = "@final struct Point { double x; }; @appendable struct Mark { Point at; };";
  const schema = { name: "Mark", encoding: "omgidl", data: Buffer.from(idl) };
  const decode = await createDecoder({ encoding: "cdr", schema });
  expect(decode(hex("00090000 08000000 0000000000000040"))).toEqual({ at: { x: 2 } });
});

test.each([
  ["a string of length 0", t.string, "00000000", ""],
  ["Latin-1 text", t.string, "03000000 e961 00", "\ufffda"],
  ["trailing padding", t.uint8, "07 000000", 7],
  ["a bool that is neither 0 nor 1", t.array(t.bool, 2), "ff00", [true, false]],
  ["a wide string", t.wstring, "03000000 e9000000 3ed80000 16dd0000", "é🤖"],
  ["half a pair in a wide string", t.wstring, "02000000 3ed80000 ffffffff", "\ufffd\ufffd"],
  ["an empty message", message("Empty", {}), "00", {}],
  [
    "a map out of order with a repeated key",
    t.map(t.int32, t.int32),
    "03000000 05000000 01000000 ffffffff 02000000 05000000 03000000",
    new Map([
      [-1, 2],
      [5, 3],
    ]),
  ],
])("%s becomes a valid layout", (_, type, body, it) => {
  const Holder = message("Holder", { it: type });
  const codec = codecFor(Holder, "cdr");
  const payload = hex(`00010000 ${body}`);
  const slot = dirtySlot(codec.measure(payload));
  codec.toLayout(payload, slot.frame);
  expect(Holder.decode(slot.bytes())).toEqual({ it });
});

test.each([
  [t.uint8, "0001", "", 0, /header takes 4/],
  [t.uint8, "7b226122", "", 0, /0x7b22, which is not a CDR header/],
  [t.uint8, "00030000 00", "", 0, /parameter list/],
  [t.float64, "00010000 0000", "", 4, /needs 8 bytes and 2 are left/],
  [t.bytes, "00010000 ffffffff 00", "it", 8, /claims 4294967295 elements/],
  [t.array(t.string), "00010000 02000000 00000000 ffffffff", "it[1]", 16, /cut short/],
  [t.string, "00010000 02000000 6162", "it", 10, /does not end with a NUL/],
  [t.fixedString(1), "00010000 03000000 616200", "it", 11, /has room for 1/],
  [t.fixedString(4), "00010000 03000000 006200", "it", 11, /has a NUL/],
  [t.string, "00090000 04000000 02000000 6100", "it", 12, /cut short/],
])("a bad payload names its field and offset (%#)", (type, bytes, field, offset, text) => {
  expect(errorOf(() => holding(type).decode(hex(bytes)))).toMatchObject({
    code: "invalid_message",
    field,
    offset,
    message: expect.stringMatching(text),
  });
});

test("a few bytes cannot ask for a huge layout", () => {
  const roomy = hex(`00010000 64000000 ${"00000000".repeat(100)}`);
  expect(errorOf(() => holding(t.array(t.fixedString(2 ** 20))).decode(roomy)).code).toBe(
    "message_too_large",
  );
  const Empties = message("Empties", { it: t.array(message("Empty", {})) });
  expect(createCodec(Empties, "ros1").decode(hex("02000000"))).toEqual({ it: [{}, {}] });
  expect(errorOf(() => createCodec(Empties, "ros1").decode(hex("ffffffff"))).message).toMatch(
    /65536 empty/,
  );
});

test("a large array is placed where its copy is fast, in both directions", () => {
  const Image = message("Image", { encoding: t.string, data: t.bytes });
  const codec = codecFor(Image, "cdr");
  const encoded = createCodec(Image, "cdr").encode({
    encoding: "rgb8",
    data: new Uint8Array(5000).fill(7),
  });
  for (let offset = 0; offset < 8; offset++) {
    const payload = Uint8Array.of(...new Uint8Array(offset), ...encoded).subarray(offset);
    const { frame } = dirtySlot(codec.measure(payload));
    codec.toLayout(payload, frame);
    const { data } = createView(Image, frame);
    expect(data.byteOffset % 8).toBe((offset + encoded.length - 5000) % 8);
    const written = codec.fromLayout(frame);
    expect([written.byteOffset % 8, written]).toEqual([offset, encoded]);
  }
});

test.each([16, 200_000])(
  "a point cloud's %i bytes can be viewed as floats, wherever they arrive",
  (size) => {
    const Cloud = message("Cloud", { frame: t.string, point_step: t.uint32, data: t.bytes });
    const codec = codecFor(Cloud, "cdr");
    const points = Float32Array.from({ length: size / 4 }, (_, i) => i);
    const encoded = createCodec(Cloud, "cdr").encode({
      frame: "map",
      data: new Uint8Array(points.buffer),
    });
    for (let offset = 0; offset < 8; offset++) {
      const payload = new Uint8Array(offset + encoded.length).subarray(offset);
      payload.set(encoded);
      const { frame, overran } = dirtySlot(codec.measure(payload));
      codec.toLayout(payload, frame);
      assert.deepEqual(castArray(t.float32, createView(Cloud, frame).data), points);
      assert.deepEqual(codec.fromLayout(frame), encoded);
      expect(overran()).toBe(false);
    }
  },
);

test("two large arrays survive the trip out of shared memory and into objects", () => {
  const Pair = message("Pair", { left: t.bytes, odd: t.string, right: t.array(t.float32) });
  const ramp = Array.from({ length: 70_001 }, (_, i) => i % 251);
  const pair = { left: Uint8Array.from(ramp), odd: "x", right: Float32Array.from(ramp) };
  const codec = createCodec(Pair, "ros1");
  const first = codec.decode(codec.encode(loan(Pair, pair).draft));
  codec.decode(codec.encode({ left: new Uint8Array(300_000) }));
  assert.deepEqual(first, pair);
});

test("an unknown encoding or option is refused by name", () => {
  expect(errorOf(() => createCodec(Point, "xml")).message).toMatch(
    /encoding is one of cdr, ros1, json/,
  );
  expect(errorOf(() => createCodec(Point, "cdr", { version: 2 })).code).toBe("invalid_argument");
});
