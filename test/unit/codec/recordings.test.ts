import assert from "node:assert/strict";
import fs from "node:fs";
import { parseIDL } from "@foxglove/omgidl-parser";
import * as omgidl from "@foxglove/omgidl-serialization";
import { parse } from "@foxglove/rosmsg";
import * as ros1 from "@foxglove/rosmsg-serialization";
import * as ros2 from "@foxglove/rosmsg2-serialization";
import { McapStreamReader } from "@mcap/core";
import { decompress } from "fzstd";
import protobuf from "protobufjs";
import descriptor from "protobufjs/ext/descriptor.js";
import { expect, test } from "vitest";
import { createCodec, createDecoder } from "../../../src/codec/public.js";
import { typeFromSchema } from "../../../src/schema/wire-schema.js";
import { corpus, inCorpus } from "../../support/corpus.js";
import { comparable } from "./ros-shape.js";

function channelsOf(file: string) {
  const reader = new McapStreamReader({
    decompressHandlers: { zstd: (bytes, size) => decompress(bytes, new Uint8Array(Number(size))) },
  });
  reader.append(fs.readFileSync(inCorpus("recordings", file)));
  const [schemas, channels] = [new Map(), new Map()];
  for (let record; (record = reader.nextRecord());) {
    if (record.type === "Schema") schemas.set(record.id, record);
    if (record.type === "Message") channels.get(record.channelId).payloads.push(record.data);
    if (record.type === "Channel" && !channels.has(record.id)) {
      const format = { encoding: record.messageEncoding, schema: schemas.get(record.schemaId) };
      channels.set(record.id, { topic: record.topic, format, payloads: [] });
    }
  }
  return [...channels.values()].filter(({ payloads }) => payloads.length > 0);
}

/** The reader that Foxglove uses for a format. */
function theirReader({ encoding, schema }) {
  const text = new TextDecoder().decode(schema.data);
  const of = (reader) => (payload) => reader.readMessage(payload);
  switch (`${encoding} ${schema.encoding}`) {
    case "cdr ros2msg":
      return of(new ros2.MessageReader(parse(text, { ros2: true })));
    case "cdr omgidl":
      return of(new omgidl.MessageReader(schema.name, parseIDL(text)));
    case "ros1 ros1msg":
      return of(new ros1.MessageReader(parse(text)));
    case "json jsonschema":
      return (payload) => JSON.parse(new TextDecoder().decode(payload));
    case "protobuf protobuf": {
      const type = protobuf.Root.fromDescriptor(
        descriptor.FileDescriptorSet.decode(schema.data),
      ).lookupType(schema.name);
      return (payload) =>
        type.toObject(type.decode(payload), { longs: BigInt, arrays: true, objects: true });
    }
  }
  throw new Error("Foxglove has no reader.");
}

/** protobuf.js leaves out the fields that are absent, where we give their defaults. */
function withoutDefaults(ours, theirs) {
  if (typeof ours !== "object" || theirs === undefined) return ours;
  if (Array.isArray(ours)) return ours.map((item, i) => withoutDefaults(item, theirs[i]));
  const given = Object.entries(ours).filter(([name, part]) => name in theirs || part);
  return Object.fromEntries(
    given.map(([name, part]) => [name, withoutDefaults(part, theirs[name])]),
  );
}

const files = corpus
  ? fs.readdirSync(inCorpus("recordings"), { recursive: true }).filter((f) => f.endsWith(".mcap"))
  : [];

test.skipIf(!corpus)(
  "every message that Foxglove decodes is equal here, and Foxglove reads back what we write",
  async () => {
    const compared = {};
    const oursAlone = [];
    const neither = [];
    for (const file of files.sort()) {
      for (const { topic, format, payloads } of channelsOf(file)) {
        let read;
        try {
          read = theirReader(format);
          read(payloads[0]);
        } catch {
          const decode = await createDecoder(format).catch(() => undefined);
          if (decode) payloads.forEach((payload) => decode(payload));
          (decode ? oursAlone : neither).push(topic);
          continue;
        }
        const decode = await createDecoder(format);
        const codec =
          /cdr|ros1/.test(format.encoding) &&
          createCodec(typeFromSchema(format.schema), format.encoding);
        for (const payload of payloads) {
          const [ours, theirs] = [decode(payload), comparable(read(payload))];
          const same =
            format.encoding === "protobuf"
              ? withoutDefaults(comparable(ours), theirs)
              : comparable(ours);
          assert.deepEqual(same, theirs);
          if (codec) assert.deepEqual(comparable(read(codec.encode(ours))), theirs);
        }
        compared[format.encoding] = (compared[format.encoding] ?? 0) + payloads.length;
      }
    }
    expect(compared).toEqual({ cdr: 74561, json: 1252, protobuf: 863, ros1: 7 });
    expect(oursAlone).toEqual([
      "/test_service1/_service_event",
      "/test_service2/_service_event",
      "/add_two_ints/_service_event",
    ]);
    // A broken schema, an unknown schema encoding, and two unknown message encodings.
    expect(neither).toEqual([
      "/bad/data",
      "/proto/data",
      "channelA",
      "channelB",
      "/test_topic",
      "/array_topic",
    ]);
  },
);
