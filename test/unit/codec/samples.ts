import fs from "node:fs";
import { CdrWriter, EncapsulationKind } from "@foxglove/cdr";
import { encode } from "cborg";
import protobuf from "protobufjs";
import descriptor from "protobufjs/ext/descriptor.js";

const fixture = (name: string) =>
  new Uint8Array(fs.readFileSync(new URL(`fixtures/${name}`, import.meta.url)));
const text = (source: string) => new TextEncoder().encode(source);
export const formatOf = (encoding: string, name: string, schemaEncoding: string, data) => ({
  encoding,
  schema: { name, encoding: schemaEncoding, data: typeof data === "string" ? text(data) : data },
});

const proto = protobuf
  .parse(
    `syntax = "proto3"; package fleet;
  enum Mode { IDLE = 0; DRIVING = 1; }
  message Robot {
    string frame_id = 1; sint64 ticks = 2; bytes blob = 3; repeated float ranges = 4; Mode mode = 5;
    map<string, int32> limits = 6; Robot trailer = 7; repeated string tags = 8;
    oneof tool { double radius = 9; uint32 joints = 10; }
  }`,
    { keepCase: true },
  )
  .root.resolveAll();
export const Robot = proto.lookupType("fleet.Robot");
const protoDefaults = {
  frame_id: "",
  ticks: 0n,
  blob: new Uint8Array(),
  ranges: new Float32Array(),
  mode: 0,
  limits: new Map(),
  tags: [],
};
const flatDefaults = {
  mode: 1,
  serial: 0n,
  charge: 0.5,
  path: [],
  ranges: new Int16Array(),
  flags: [],
  tags: [],
  tool_type: 0,
};

/** One message in each encoding, none of them written by Ringway. */
export const SAMPLES = {
  cdr: {
    format: formatOf("cdr", "fleet/msg/Note", "ros2msg", "string text\nint16[] levels"),
    payload: new CdrWriter().string("ok").int16Array([1, -2], true).data,
    value: { text: "ok", levels: Int16Array.of(1, -2) },
  },
  ros1: {
    format: formatOf("ros1", "fleet/Note", "ros1msg", "time at\nstring text"),
    payload: Uint8Array.of(1, 0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0, 0xc3, 0xa9),
    value: { at: { sec: 1, nsec: 2 }, text: "é" },
  },
  json: {
    format: { encoding: "json" },
    payload: text('{"text":"é","stamp":1766000000123456789,"levels":[0.5,NaN]}'),
    value: { text: "é", stamp: 1766000000123456789n, levels: [0.5, NaN] },
  },
  cbor: {
    format: { encoding: "cbor" },
    payload: encode({
      text: "é".repeat(99),
      stamp: 2n ** 60n,
      blob: Uint8Array.of(1),
      list: [1.5, null],
    }),
    value: { text: "é".repeat(99), stamp: 2n ** 60n, blob: Uint8Array.of(1), list: [1.5, null] },
  },
  protobuf: {
    format: formatOf(
      "protobuf",
      "fleet.Robot",
      "protobuf",
      descriptor.FileDescriptorSet.encode(proto.toDescriptor("proto3")).finish(),
    ),
    payload: Robot.encode(
      Robot.fromObject({
        frame_id: "é",
        ticks: "-9007199254740993",
        blob: [1, 2],
        ranges: [0.5],
        mode: 1,
        limits: { speed: 3 },
        trailer: { radius: 2 },
        tags: ["a"],
        joints: 6,
      }),
    ).finish(),
    value: {
      frame_id: "é",
      ticks: -9007199254740993n,
      blob: Uint8Array.of(1, 2),
      ranges: Float32Array.of(0.5),
      mode: 1,
      limits: new Map([["speed", 3]]),
      trailer: { ...protoDefaults, radius: 2 },
      tags: ["a"],
      joints: 6,
    },
  },
  flatbuffer: {
    format: formatOf("flatbuffer", "fleet.Robot", "flatbuffer", fixture("robot.bfbs")),
    payload: fixture("robot.bin"),
    value: {
      ...flatDefaults,
      name: "Röver",
      serial: 2n ** 64n - 1n,
      position: { axes: Float32Array.of(1, 2, 3), valid: true },
      path: [{ axes: Float32Array.of(4, 5, 6), valid: false }],
      ranges: Int16Array.of(-1, 2),
      flags: [true, false],
      tags: ["a", ""],
      tool_type: 2,
      tool: { joints: 6 },
      trailer: { ...flatDefaults, mode: 0, load: 0 },
    },
  },
  union: {
    format: formatOf(
      "cdr",
      "fleet::Job",
      "omgidl",
      `module fleet {
        enum Kind { MOVE, SAY };
        union Step switch (Kind) { case MOVE: double target[2]; case SAY: string words; };
        struct Job { sequence<Step> steps; sequence<octet> blob; };
      };`,
    ),
    payload: new CdrWriter()
      .sequenceLength(2)
      .uint32(1)
      .string("hi")
      .uint32(0)
      .float64Array([1, 2])
      .uint8Array([9], true).data,
    value: {
      steps: [
        { $discriminator: 1, words: "hi" },
        { $discriminator: 0, target: Float64Array.of(1, 2) },
      ],
      blob: Uint8Array.of(9),
    },
  },
  mutable: {
    format: formatOf(
      "cdr",
      "Status",
      "omgidl",
      "@mutable struct Status { @id(4) double charge; string name; @optional long load; };",
    ),
    // The members come out of order, and one is unknown.
    payload: new CdrWriter({ kind: EncapsulationKind.PL_CDR2_LE })
      .dHeader(32)
      .uint32(0x50000005)
      .string("abc")
      .emHeader(false, 9, 4)
      .uint32(1)
      .emHeader(true, 4, 8)
      .float64(0.5).data,
    value: { name: "abc", charge: 0.5 },
  },
};
