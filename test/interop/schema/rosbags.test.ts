import { execFileSync } from "node:child_process";
import { createCodec, ros2Schema } from "ringway/schema";
import { expect, test } from "vitest";
import { python } from "../../support/python.js";
import { randomType, randomValue, seeded } from "../../support/random-types.js";
import { AWKWARD_NAMES, hostileType } from "../../unit/schema/hostile.js";

const ECHO = `
import json, sys
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
for name, text, data in json.load(sys.stdin):
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(text, name))
    print(bytes(store.serialize_cdr(store.deserialize_cdr(bytes.fromhex(data), name), name)).hex())
`;

test("rosbags takes the ros2msg schema of any type, and by it reads and rewrites our CDR", () => {
  const types = Array.from({ length: 60 }, (_, seed) =>
    randomType(seeded(seed), { names: AWKWARD_NAMES, defaults: true }),
  );
  const cases = [...types, hostileType()].map((type, seed) => {
    const codec = createCodec(type, "cdr");
    return { codec, value: randomValue(seeded(seed), type), schema: ros2Schema(type) };
  });
  const input = cases.map(({ codec, value, schema }) => [
    schema.name,
    new TextDecoder().decode(schema.data),
    Buffer.from(codec.encode(value)).toString("hex"),
  ]);
  const options = { input: JSON.stringify(input), encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  const lines = execFileSync(python, ["-c", ECHO], options).split("\n");
  cases.forEach(({ codec, value }, i) =>
    expect(codec.decode(new Uint8Array(Buffer.from(lines[i], "hex")))).toEqual(value),
  );
});
