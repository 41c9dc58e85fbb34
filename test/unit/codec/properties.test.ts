import assert from "node:assert/strict";
import { parse } from "@foxglove/rosmsg";
import * as ros1 from "@foxglove/rosmsg-serialization";
import * as ros2 from "@foxglove/rosmsg2-serialization";
import { describe, expect, test } from "vitest";
import { codecFor } from "../../../src/codec/codecs.js";
import { createCodec } from "../../../src/codec/public.js";
import { ros2Schema } from "../../../src/schema/ros2msg-text.js";
import { damage, randomType, randomValue, seeded } from "../../support/random-types.js";
import { valueOrCode } from "../layout/error-of.js";
import { dirtySlot } from "../layout/slot.js";
import { comparable, rosShape } from "./ros-shape.js";

const FORMS = [
  ...["xcdr1", "xcdr2", "xcdr2-delimited"].flatMap((version) =>
    ["little", "big"].map((byteOrder) => ["cdr", { version, byteOrder }]),
  ),
  ["ros1", {}],
  ["json", { dialect: "standard" }],
  ["json", { dialect: "rosbridge" }],
];

function casesOf(count: number, options, valueOptions = {}) {
  return Array.from({ length: count }, (_, seed) => {
    const random = seeded(seed);
    const type = randomType(random, options);
    return { seed, type, value: type.toObject(randomValue(random, type, valueOptions)) };
  });
}

function convert(type, encoding, payload, dirt) {
  const codec = codecFor(type, encoding);
  const slot = dirtySlot(codec.measure(payload), dirt);
  codec.toLayout(payload, slot.frame);
  assert.equal(slot.overran(), false);
  return slot;
}

const cases = casesOf(150, {
  wstrings: true,
  defaults: true,
  names: ["length", "constructor", "__proto__"],
});

describe.each(FORMS)("%s %j", (encoding, options) => {
  test("random messages reach a used slot and come back, with none of its old bytes", () => {
    for (const { seed, type, value } of cases) {
      const encoded = createCodec(type, encoding, options).encode(value);
      const payload = new Uint8Array(encoded.length + (seed % 8)).subarray(seed % 8);
      payload.set(encoded);
      const slot = convert(type, encoding, payload, 0xa5);
      assert.deepEqual(type.decode(slot.bytes()), value, `seed ${seed}`);
      assert.deepEqual(
        slot.bytes(),
        convert(type, encoding, payload, 0x5a).bytes(),
        `seed ${seed}`,
      );
      assert.deepEqual(
        codecFor(type, encoding, options).fromLayout(slot.frame),
        encoded,
        `seed ${seed}`,
      );
    }
  });

  test("a damaged payload gives a valid layout of a fitting size, or a coded error", () => {
    const outcomes = { read: 0, refused: 0 };
    for (const { seed, type, value } of cases) {
      const random = seeded(seed);
      const encoded = createCodec(type, encoding, options).encode(value);
      for (let i = 0; i < 20; i++) {
        const payload = damage(random, encoded);
        const size = valueOrCode(
          () => codecFor(type, encoding).measure(payload),
          "invalid_message",
        );
        outcomes[size ? "read" : "refused"]++;
        if (!size) continue;
        assert.ok(size.value < 65536 + 64 * payload.length);
        type.decode(convert(type, encoding, payload, 0xa5).bytes());
      }
    }
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(20);
  });
});

const definitionsOf = (type, options) =>
  parse(new TextDecoder().decode(ros2Schema(type).data), options);

test("Foxglove's ROS 2 reader reads our CDR in both byte orders", () => {
  for (const { seed, type, value } of casesOf(200, {})) {
    const definitions = definitionsOf(type, { ros2: true });
    const shaped = rosShape(type, value);
    for (const byteOrder of ["little", "big"]) {
      const ours = createCodec(type, "cdr", { byteOrder }).encode(value);
      const read = new ros2.MessageReader(definitions).readMessage(ours);
      assert.deepEqual(comparable(read), comparable(shaped), `seed ${seed}`);
    }
  }
});

// That writer gives a string one byte for each UTF-16 unit, so it is right only for ASCII.
test("we read the CDR of Foxglove's ROS 2 writer", () => {
  for (const { seed, type, value } of casesOf(200, {}, { ascii: true })) {
    const writer = new ros2.MessageWriter(definitionsOf(type, { ros2: true }));
    const theirs = writer.writeMessage(rosShape(type, value));
    assert.deepEqual(createCodec(type, "cdr").decode(theirs), value, `seed ${seed}`);
  }
});

test("Foxglove's ROS 1 writer gives the same bytes as ours", () => {
  for (const { seed, type, value } of casesOf(200, { fixedStrings: false })) {
    const theirs = new ros1.MessageWriter(definitionsOf(type, {})).writeMessage(
      rosShape(type, value),
    );
    const codec = createCodec(type, "ros1");
    assert.deepEqual(codec.decode(theirs), value, `seed ${seed}`);
    assert.deepEqual(codec.encode(value), theirs, `seed ${seed}`);
  }
});
