import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { corpus, inCorpus } from "../../support/corpus.js";
import { MIXED_YAML, outline, problemsOf, registryOf } from "./reading.js";

const read = (text, name = "A") => registryOf({ "a.yaml": text }).message(name);
const fields = (...lines: string[]) =>
  `schemas:\n  A:\n    fields:\n${lines.map((line) => `      ${line}\n`).join("")}`;

function expectProbe(probe) {
  expect([probe.size, probe.alignment]).toEqual([72, 8]);
  expect(probe.fields.map((field) => field.offset)).toEqual([0, 8, 16, 28, 44, 52, 60]);
  expect(outline(probe)).toBe(
    "bool ok, uint64 stamp, Vector at, float32[4] gains, string name, uint16[] samples, map<string,float64> tags",
  );
}

test.skipIf(!corpus).each(["typed-keys", "typed-values", "described-values", "short-names"])(
  "the spelling of %s.yaml gives the expected layout",
  (name) => expectProbe(read(fs.readFileSync(inCorpus("../schemas", `${name}.yaml`)), "Probe")),
);

describe("a file of mixed spellings reads the same", () => {
  const indented = (by) => MIXED_YAML.replace(/^ +/gm, (blanks) => by(blanks.length / 2));
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  test.each(
    Object.entries({
      "as it is": MIXED_YAML,
      "with a byte-order mark": Buffer.from(`\ufeff${MIXED_YAML}`),
      "with CRLF": MIXED_YAML.replaceAll("\n", "\r\n"),
      "with CR": MIXED_YAML.replaceAll("\n", "\r"),
      "in UTF-16": utf16(`\ufeff${MIXED_YAML}`),
      "in big-endian UTF-16": utf16(`\ufeff${MIXED_YAML}`).swap16(),
      "in UTF-16 with no mark": utf16(MIXED_YAML),
      "in Windows' Latin-1": Buffer.from(MIXED_YAML.replace("€", "\x80"), "latin1"),
      "in UTF-8 with one byte of Latin-1": Buffer.concat([
        Buffer.from(`\ufeff${MIXED_YAML}# `),
        Buffer.of(0xe9),
      ]),
      "in a Markdown fence": `\`\`\`yaml\n${MIXED_YAML}\`\`\`\n`,
      "with a tab on one line": MIXED_YAML.replace("      uint64", "\tuint64"),
      "with tabs": indented((level) => "\t".repeat(level)),
      "with a tab for every four spaces": MIXED_YAML.replaceAll("    ", "\t"),
      "with a tab for every eight spaces": indented(
        (n) => "\t".repeat(n >> 1) + "    ".repeat(n % 2),
      ),
      "with an indent of 1": indented((level) => " ".repeat(level)),
      "with an indent of 7": indented((level) => " ".repeat(7 * level)),
      "with no-break spaces from a web page": indented((level) => "\u00a0\u00a0".repeat(level)),
      "with blanks at line ends": MIXED_YAML.replaceAll("\n", " \t\n"),
      "between document marks": `%YAML 1.1\n---\n${MIXED_YAML}...\n---\n`,
      "as two documents": MIXED_YAML.replace("  Vector:\n", "---\nschemas:\n  Vector:\n"),
      "with capitals in types": MIXED_YAML.replace("float64", "Float64").replace("array", "Array"),
    }),
  )("%s", (_, content) => {
    const probe = read(content, "Probe");
    expectProbe(probe);
    expect(probe.description).toBe("Mesure à 5 € près");
    expect(probe.fields[0].description).toBe("Whether the sweep finished");
  });
});

test("words that YAML or JavaScript treat specially are ordinary field names", () => {
  const names = "on no y null true length constructor __proto__ description type fields".split(" ");
  const expected = names.map((name) => `int8 ${name}`).join(", ");
  for (const spelling of ["@: i8", "i8 @:", "@: i8\n        description: Text"])
    expect(outline(read(fields(...names.map((name) => spelling.replace("@", name)))))).toBe(
      expected,
    );
});

test("types nest, also inside braces", () => {
  const text =
    "schemas: { A: { fields: { a: map<i64, array<f32[2]>>, b: string_fixed[8][], c: bytes, d: geometry_msgs/Point } } }";
  expect(outline(read(text))).toBe(
    "map<int64,float32[2][]> a, string_fixed[8][] b, uint8[] c, geometry_msgs/msg/Point d",
  );
});

test("a description is text, even where it looks like a field with settings", () => {
  const type = read(
    fields("a: i8", "  description: |", "    note: see<a, b>", "      length: x[3]"),
  );
  expect(type.fields[0].description).toBe("note: see<a, b>\n  length: x[3]");
});

test("defaults take their meaning from the field's type", () => {
  const type = read(
    fields(
      "a: { type: u64, default: 18446744073709551615 }",
      "b: { type: string, default: no }",
      "c: { type: f64[], default: [1e3, -.inf] }",
      "d: { type: map<i32, bool>, default: { -1: yes } }",
    ),
  );
  expect(type.decode(type.encode({}))).toEqual({
    a: 2n ** 64n - 1n,
    b: "no",
    c: Float64Array.of(1000, -Infinity),
    d: new Map([[-1, true]]),
  });
});

test("anchors and merges share fields", () => {
  const text =
    "schemas:\n  B:\n    fields: &b { x: i8, y: i8 }\n  A:\n    fields: { <<: *b, y: f32 }";
  expect(outline(read(text))).toBe("int8 x, float32 y");
});

test("a schema called Float64 is what that word names, except within itself", () => {
  const registry = registryOf({
    "a.yaml": `${fields("a: Float64")}  Float64:\n    fields: { data: Float64 }`,
  });
  expect([...registry].map(outline)).toEqual(["Float64 a", "float64 data"]);
});

test("all of a file's errors come at once, each with its place and a near name", () => {
  const text = `${fields(
    "a: flaot32",
    "array<Vectr> b:",
    "c: f32[0]",
    "d: map<bool, i8>",
    "a: i8",
    "e: array<i8>",
    "  lenght: 4",
    "f:",
    "2g: i8",
    "h: i8",
    "  length: 2",
    "i: { type: u8, default: 256 }",
    "j: Pose",
  )}  Vector:\n    fields: { next: Loop }\n  Loop:\n    fields: { back: "Vector[]" }\n  Not-A-Name:\n`;
  expect(problemsOf({ "a.yaml": text })).toEqual([
    'a.yaml:4:10: Unknown type "flaot32". Did you mean "float32"?',
    'a.yaml:5:13: Unknown type "Vectr". Did you mean "Vector"?',
    'a.yaml:6:14: Expected a positive whole length in the type "f32[0]", not "0".',
    "a.yaml:7:7: A map key is one of string, int32, int64, uint32, uint64, not bool.",
    'a.yaml:8:7: The name "a" is already used on line 4.',
    'a.yaml:10:9: The field "e" takes "type", "length", "default", "description", not "lenght". Did you mean "length"?',
    'a.yaml:11:7: "f" has no type. Write "name: type" or "type name:".',
    'a.yaml:12:7: "2g" is not a name: use letters, digits and underscores, and start with no digit.',
    'a.yaml:14:17: Only an array takes a "length". Write array<T>, or string_fixed[N] for text.',
    'a.yaml:15:7: Cannot use the default of i: "256" is not a uint8, a whole number from 0 to 255.',
    'a.yaml:16:10: Unknown type "Pose". Did you mean "geometry_msgs/Pose"?',
    "a.yaml:20:22: A type may not contain itself: Vector → Loop → Vector.",
    'a.yaml:21:3: "Not-A-Name" is not a name of letters, digits and underscores.',
  ]);
});

test("a column counts a tab as one character", () => {
  expect(problemsOf({ "a.yaml": "schemas:\n\tA:\n\t\tfields:\n\t\t\tx: Nope\n" })[0]).toMatch(
    /^a.yaml:4:7: /,
  );
});

test.each([
  ["", "defines no schema"],
  ["schema:\n  A:\n", 'Expected "schemas:", not "schema"'],
  ["schemas:\n  - A\n", "not a list"],
  ['schemas:\n  A:\n    description: "open\n', "Not valid YAML"],
  [fields("x: float32", "  y: float32"), 'The field "x" takes'],
  [fields("x: float32 y"), "Expected nothing more"],
  [fields("f32 x: f64"), "one too many"],
  [fields("x: f32[3]", "  length: 4"), "4 here, but 3 in the type"],
  [fields("x: u8[2000000000]"), "must be under 1 GiB"],
])("%j is refused with its cause", (text, cause) => {
  expect(problemsOf({ "a.yaml": text }).join()).toContain(cause);
});
