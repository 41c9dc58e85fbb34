import { generate, ros2Schema, SchemaError, typeFromSchema } from "ringway/schema";
import { expect, test } from "vitest";
import { seeded } from "../../support/random-types.js";
import { MIXED_YAML, problemsOf, registryOf, SEPARATOR } from "./reading.js";

const SAMPLES = {
  "a.yaml": `${MIXED_YAML}  B: &b\n    fields: { m: { type: "map<i32, u8[]>", default: { 1: [2] } } }\n  C: *b\n`,
  "p/srv/A.srv": `# About\n\nuint8 X=1\nstring<=4[<=2] s ["a", 'b'] # c\nB[] m # ringway/1: map\n---\nHeader h\nfloat32[2] f [1, 2]\n${SEPARATOR}\nMSG: p/B\nint32 key\nstring<=2 value # ringway/1: fixed name=V\n`,
  "A.msg": "string S=a # b\ntime t\nduration[2] d\nHeader h\nbyte b\n",
  "a.idl": `module m { const long N = (1 << 2) - 1; enum E { A, @value(4) B }; typedef short T[N][2];
    struct P { @default(value="(1, 2)") sequence<long, N> s; T t; E e; };
    @appendable struct Q : P { map<string, m::P> p; string<4> x, y; }; };`,
};
const PIECES = [
  ..."\n\t \0\"'\\#:;,=<>[]{}()@&*|-/.09é\u2028",
  ...[
    "---",
    "\n  ",
    "<<: ",
    "/*",
    "::",
    "__proto__",
    "99999999999999999999",
    "1e400",
    "[1073741823]",
  ],
];

test.each(Object.entries(SAMPLES))("damaged %s gives types or a SchemaError", (path, sample) => {
  expect([...registryOf({ [path]: sample })].length).toBeGreaterThan(0);
  const outcomes = { read: 0, refused: 0 };
  for (let seed = 0; seed < 800; seed++) {
    const random = seeded(seed);
    let text = sample;
    for (let edits = 1 + random.below(3); edits > 0; edits--) {
      const [at, from] = [random.below(text.length), random.below(text.length)];
      const piece = random.pick([
        "",
        random.pick(PIECES),
        text.slice(from, from + random.below(30)),
      ]);
      text = text.slice(0, at) + piece + text.slice(at + random.below(4));
    }
    let types;
    try {
      types = [...registryOf({ [path]: text })];
    } catch (error) {
      expect(error, text).toBeInstanceOf(SchemaError);
      expect(error.problems.every(({ line, column }) => line >= 1 && column >= 1)).toBe(true);
      outcomes.refused++;
      continue;
    }
    outcomes.read++;
    expect(generate(types, "ts")).toHaveLength(1);
    for (const type of types)
      expect(typeFromSchema(ros2Schema(type)).fingerprint, text).toBe(type.fingerprint);
  }
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(50);
});

const lines = (count: number, line: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join("\n");
const field = (text: string) => `schemas:\n  A:\n    fields:\n      x: ${text}\n`;

test.each([
  ["a huge file", "A.msg", "#".repeat(5 << 20), "limit is 4 MiB"],
  ["too many lines", "A.msg", "\n".repeat(200_000), "limit is 100000"],
  ["too many fields", "A.msg", lines(5000, (i) => `int8 f${i}`), "limit is 4096"],
  ["too many errors", "A.msg", lines(4000, (i) => `Unknown${i} f${i}`), "first 500 errors"],
  ["a long name", "A.msg", `${SEPARATOR}\nMSG: ${"a".repeat(1e6)}/B\nC c`, "1024 characters"],
  ["a long blank", "A.msg", `int8[] x [1${" ".repeat(1e6)}2`, "Cannot read the value"],
  ["a long chain", "A.msg", lines(20_000, (i) => `M${i} m\n===\nMSG: M${i}`), "nest more than 64"],
  ["a huge default", "a.yaml", field('{ type: "string_fixed[999999999]", default: a }'), "16 MiB"],
  ["a deep type", "a.yaml", field(`${"array<".repeat(1e5)}i8`), "nest more than 64"],
  ["many brackets", "a.yaml", field(`i8${"[]".repeat(1e5)}`), "nest more than 64"],
  ["deep YAML", "a.yaml", field("[".repeat(20_000)), /nests too deeply|Not valid YAML/],
  ["a blank in a type", "a.yaml", field(`i8${" ".repeat(1e6)}!\n        length: 1`), "YAML"],
  ["a merge of itself", "a.yaml", "schemas: &a { <<: [*a, *a] }", "over 500000 entries"],
  [
    "aliases that multiply",
    "a.yaml",
    `a0: &a0 [1]\n${lines(40, (i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]`)}\n${field("{ type: i8, default: *a40 }")}`,
    "over 500000 entries",
  ],
  ["deep modules", "a.idl", "module a {".repeat(50_000), "nest more than 16"],
  ["deep sequences", "a.idl", `struct A { ${"sequence<".repeat(1e5)}`, "nest more than 64"],
  ["deep expressions", "a.idl", `const long N = ${"(-".repeat(1e5)}`, "nest more than 64"],
  ["open comments", "a.idl", "/* ".repeat(1e6), "Expected a declaration"],
  ["too many tokens", "a.idl", ";".repeat(6e5), "more than 500000"],
  [
    "constants that square",
    "a.idl",
    `const long N0 = 9;${lines(60, (i) => `const long N${i + 1} = N${i} * N${i};`)}`,
    "has no result",
  ],
])("%s meets a stated limit", (_, path, text, cause) => {
  expect(problemsOf({ [path]: text }).join()).toMatch(cause);
});
