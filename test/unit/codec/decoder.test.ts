import { create, toBinary } from "@bufbuild/protobuf";
import { file_google_protobuf_wrappers, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { CdrWriter, EncapsulationKind } from "@foxglove/cdr";
import { parseIDL } from "@foxglove/omgidl-parser";
import { MessageReader } from "@foxglove/omgidl-serialization";
import { Builder } from "flatbuffers";
import { describe, expect, test } from "vitest";
import { RingwayError } from "ringway";
import { createDecoder } from "../../../src/codec/public.js";
import { damage, seeded } from "../../support/random-types.js";
import { errorOf, valueOrCode } from "../layout/error-of.js";
import { formatOf, SAMPLES } from "./samples.js";

describe.each(Object.entries(SAMPLES))("%s", (_, { format, payload, value }) => {
  test("a message decodes to plain data that outlives its payload", async () => {
    const reused = Buffer.from([0, ...payload]).subarray(1);
    const decoded = (await createDecoder(format))(reused);
    reused.fill(0xff);
    expect(decoded).toStrictEqual(value);
  });

  test("a damaged payload gives a value or a coded error", async () => {
    const decode = await createDecoder(format);
    const random = seeded(1);
    const results = Array.from({ length: 1500 }, () =>
      valueOrCode(() => decode(damage(random, payload)), "invalid_message"),
    );
    expect(results).toContain(undefined);
  });

  if (!format.schema) return;
  test("a damaged schema gives a decoder or a coded error", async () => {
    const random = seeded(2);
    const codes = new Set();
    for (let i = 0; i < 200; i++) {
      const schema = { ...format.schema, data: damage(random, format.schema.data) };
      const made = await createDecoder({ ...format, schema }).catch((error) => error);
      if (made instanceof Error) codes.add(made instanceof RingwayError ? made.code : made);
      else valueOrCode(() => made(payload), "invalid_message");
    }
    expect([...codes]).toEqual(["invalid_schema"]);
  });
});

test.each([
  [{ encoding: "capnproto" }, "unsupported", /"capnproto".*cdr, ros1, json/],
  [{ encoding: "constructor" }, "unsupported", /"constructor"/],
  [{ encoding: "cdr" }, "invalid_schema", /no schema/],
  [formatOf("protobuf", "A", "proto", "message A {}"), "unsupported", /"proto" and not protobuf/],
  [formatOf("cdr", "a/A", "ros2msg", "flot64 x"), "invalid_schema", /flot64/],
  [
    formatOf("cdr", "A", "omgidl", "@bit_bound(8) enum E { X }; struct A { E e; };"),
    "invalid_schema",
    /bit_bound/,
  ],
  [formatOf("flatbuffer", "A", "flatbuffer", "table A {}"), "invalid_schema", /\.bfbs/],
  [
    formatOf("protobuf", "fleet.Boat", "protobuf", SAMPLES.protobuf.format.schema.data),
    "invalid_schema",
    /no message called "fleet.Boat"/,
  ],
])("a format that cannot be read is rejected with its cause (%#)", async (format, code, text) => {
  await expect(createDecoder(format)).rejects.toMatchObject({
    code,
    message: expect.stringMatching(text),
  });
});

test("protobuf's own types keep their wire shape, from files listed in any order", async () => {
  const field = (name, number, type, more = {}) => ({ name, number, type, label: 1, ...more });
  const [INT32, INT64, MESSAGE] = [5, 3, 11];
  const set = create(FileDescriptorSetSchema, {
    file: [
      {
        name: "gauge.proto",
        dependency: ["google/protobuf/wrappers.proto", "absent/options.proto"],
        messageType: [
          {
            name: "Gauge",
            field: [
              field("limit", 1, MESSAGE, { typeName: ".google.protobuf.Int32Value" }),
              field("gain", 2, INT32, { defaultValue: "5" }),
              field("unset", 3, INT32),
              field("constructor", 4, INT64, { options: { jstype: 1 } }),
            ],
          },
        ],
      },
      file_google_protobuf_wrappers.proto,
    ],
  });
  const decode = await createDecoder(
    formatOf("protobuf", "Gauge", "protobuf", toBinary(FileDescriptorSetSchema, set)),
  );
  expect(Object.entries(decode(Uint8Array.of(0x0a, 2, 0x08, 7, 0x20, 9)))).toEqual([
    ["limit", { value: 7 }],
    ["gain", 5],
    ["constructor", 9n],
  ]);
});

test("CBOR's typed arrays are read in both byte orders, and other tags are passed over", async () => {
  const decode = await createDecoder({ encoding: "cbor" });
  expect(
    decode(Buffer.from("84" + "d855440000c03f" + "d84142" + "0102" + "c105" + "a10102", "hex")),
  ).toEqual([Float32Array.of(1.5), Uint16Array.of(258), 5, new Map([[1, 2]])]);
});

test("a parameter list in XCDR1 reads as Foxglove's reader has it", async () => {
  const idl = "@mutable struct Status { @id(1) long load; @id(2) double charge; };";
  const writer = new CdrWriter({ kind: EncapsulationKind.PL_CDR_LE });
  writer.emHeader(true, 1, 4).int32(-7).emHeader(true, 2, 8).float64(0.5).sentinelHeader();
  const decode = await createDecoder(formatOf("cdr", "Status", "omgidl", idl));
  expect(decode(writer.data)).toEqual({ load: -7, charge: 0.5 });
  expect(decode(writer.data)).toEqual(
    new MessageReader("Status", parseIDL(idl)).readMessage(writer.data),
  );
});

test("optional members and recursive structs of ros2idl decode", async () => {
  const idl = `${"=".repeat(80)}\nIDL: fleet/msg/Tree\nmodule fleet { module msg {
    struct Tree { @optional short weight; sequence<fleet::msg::Tree> children; }; }; };`;
  const decode = await createDecoder(formatOf("cdr", "fleet/msg/Tree", "ros2idl", idl));
  const writer = new CdrWriter({ kind: EncapsulationKind.CDR2_LE });
  writer.uint8(0).dHeader(16).sequenceLength(1).uint8(1).int16(5).dHeader(4).sequenceLength(0);
  expect(decode(writer.data)).toEqual({ children: [{ weight: 5, children: [] }] });
});

test("a nested struct keeps the extensibility that IDL spells out", async () => {
  const idl =
    "@extensibility(APPENDABLE) struct Point { long x; }; @final struct Mark { Point at; };";
  const decode = await createDecoder(formatOf("cdr", "Mark", "omgidl", idl));
  const writer = new CdrWriter({ kind: EncapsulationKind.CDR2_LE });
  expect(decode(writer.dHeader(4).int32(7).data)).toEqual({ at: { x: 7 } });
});

test("endless nesting is refused", async () => {
  const cbor = await createDecoder({ encoding: "cbor" });
  expect(errorOf(() => cbor(new Uint8Array(1e5).fill(0x81))).message).toMatch(/nests/);
  const tree = await createDecoder(
    formatOf("cdr", "Tree", "omgidl", "struct Tree { sequence<Tree> children; };"),
  );
  expect(errorOf(() => tree(new CdrWriter().uint32Array(Array(500).fill(1)).data)).message).toMatch(
    /nests/,
  );
});

test("a FlatBuffer whose offsets share one string cannot unfold into gigabytes", async () => {
  const TAGS = 10;
  const builder = new Builder();
  const shared = builder.createString("x".repeat(1e5));
  builder.startVector(4, 5e4, 4);
  for (let i = 0; i < 5e4; i++) builder.addOffset(shared);
  const tags = builder.endVector();
  builder.startObject(TAGS + 1);
  builder.addFieldOffset(TAGS, tags, 0);
  builder.finish(builder.endObject());
  const decode = await createDecoder(SAMPLES.flatbuffer.format);
  expect(errorOf(() => decode(builder.asUint8Array())).message).toMatch(/unfolds/);
});
