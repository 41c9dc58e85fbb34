import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import path from "node:path";
import { expect, test } from "vitest";
import { createCodec } from "../../../src/codec/public.js";
import { ros2Schema } from "../../../src/schema/ros2msg-text.js";
import { python } from "../../support/python.js";
import { randomType, randomValue, seeded } from "../../support/random-types.js";
import { comparable, rosShape } from "../../unit/codec/ros-shape.js";

const hex = (bytes) => Buffer.from(bytes).toString("hex");
const SPELLINGS = { nan: NaN, inf: Infinity, "-inf": -Infinity };

/** Numbers as one kind of text, whichever language they come from. */
function spelt(value) {
  if (typeof value === "bigint") return `#${value}`;
  if (typeof value === "number") return `#${Number.isInteger(value) ? BigInt(value) : value}`;
  if (typeof value !== "object") return value;
  if ("int" in value) return `#${value.int}`;
  if ("float" in value) return spelt(SPELLINGS[value.float] ?? Number(value.float));
  if (Array.isArray(value)) return value.map(spelt);
  return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, spelt(part)]));
}

test("rosbags reads our CDR in both byte orders, and we read its CDR and its ROS 1", () => {
  const cases = Array.from({ length: 80 }, (_, seed) => {
    const random = seeded(seed);
    const type = randomType(random, { prefix: `Seed${seed}` });
    return { type, value: type.toObject(randomValue(random, type)) };
  });
  const input = cases.map(({ type, value }) => ({
    name: ros2Schema(type).name,
    schema: new TextDecoder().decode(ros2Schema(type).data),
    payloads: ["little", "big"].map((byteOrder) =>
      hex(createCodec(type, "cdr", { byteOrder }).encode(value)),
    ),
  }));
  const script = path.join(import.meta.dirname, "rosbags_peer.py");
  const answers = JSON.parse(
    execFileSync(python, [script], { input: JSON.stringify(input), maxBuffer: 2 ** 28 }).toString(),
  );
  expect(answers).toHaveLength(cases.length);
  cases.forEach(({ type, value }, seed) => {
    const { values, cdr, ros1 } = answers[seed];
    const expected = spelt(comparable(rosShape(type, value)));
    assert.deepEqual(spelt(comparable(values)), [expected, expected], `seed ${seed}`);
    for (const [i, payload] of cdr.entries()) {
      assert.deepEqual(
        createCodec(type, "cdr").decode(Buffer.from(payload, "hex")),
        value,
        `seed ${seed}`,
      );
      assert.equal(payload, input[seed].payloads[i], `seed ${seed}`);
    }
    assert.deepEqual(
      createCodec(type, "ros1").decode(Buffer.from(ros1, "hex")),
      value,
      `seed ${seed}`,
    );
  });
});
