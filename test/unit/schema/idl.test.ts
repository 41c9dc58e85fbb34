import { parseIDL } from "@foxglove/omgidl-parser";
import { Time } from "ringway/ros2";
import { expect, test } from "vitest";
import { errorOf, fromWire, outline, problemsOf, registryOf, SEPARATOR } from "./reading.js";

test("primitives, typedefs, enums and arrays read as Foxglove's parser reads them", () => {
  const text = `module a {
    const long N = 3;
    enum Colour { RED, GREEN };
    typedef float Row[N];
    struct Inner { octet o; };
    module b { struct All {
      boolean b; char c; short s; unsigned short us; long l, l2; unsigned long ul; long long ll;
      unsigned long long ull; double d; int8 i; string<8> text; Colour colour; Row rows[2];
      short grid[2][4]; sequence<Inner, N> some; a::Inner inner;
    }; };
  };`;
  const theirs = parseIDL(text)
    .find(({ name }) => name === "a::b::All")
    .definitions.map((field) => {
      const lengths = field.arrayLengths?.toReversed() ?? (field.isArray ? [""] : []);
      return `${field.type.replace("char", "uint8")}${lengths.map((n) => `[${n}]`).join("")} ${field.name}`;
    });
  expect(outline(fromWire("a::b::All", "omgidl", text))).toBe(theirs.join(", "));
});

test("expressions, inheritance, maps, nested sequences and preprocessor lines are read", () => {
  const text = `#ifndef GUARD\r\n#define GUARD\r\n/* a\r\n comment */
    const unsigned long N = (1 << 2) * 0x2 - 010 + 7 % 4;
    struct Later;
    struct Base { @key long id; };
    struct A : ::Base { sequence<sequence<short, N>> rows; map<string, Later> _map; octet raw[N + 1]; };
    struct Later { wstring w; };
    #endif`;
  expect(outline(fromWire("A", "omgidl", text))).toBe(
    "int32 id, int16[][] rows, map<string,Later> map, uint8[4] raw",
  );
});

test("concatenated ros2idl gives ROS names, constants, defaults and comments, in any order", () => {
  const text = `${SEPARATOR}
IDL: p/msg/A
#include "builtin_interfaces/msg/Time.idl"
module p { module msg {
  typedef double double__2[2];
  module A_Constants { const uint64 MOST = 18446744073709551615; const string S = "a\\"b"; };
  @verbatim (language="comment", text=" First" "\\n" "second")
  struct A {
    builtin_interfaces::msg::Time stamp;
    @default (value="(1.0, -2.5)") double__2 pair;
    @default (value=TRUE) boolean on;
  };
}; };
${SEPARATOR}
IDL: builtin_interfaces/msg/Time
module builtin_interfaces { module msg { struct Time { int32 sec; uint32 nanosec; }; }; };`;
  const type = fromWire("p/msg/A", "ros2idl", text);
  expect([type.name, type.description]).toEqual(["p/msg/A", "First\nsecond"]);
  expect(type.fields[0].type.fingerprint).toBe(Time.fingerprint);
  expect(type.constants.map((constant) => constant.value)).toEqual([2n ** 64n - 1n, 'a"b']);
  expect(type.decode(type.encode({}))).toMatchObject({ pair: Float64Array.of(1, -2.5), on: true });
});

test("a service in IDL is a service", () => {
  const text = `module p { module srv {
    struct Go_Request { uint8 structure_needs_at_least_one_member; }; struct Go_Response { boolean ok; };
  }; };`;
  const { request, response } = registryOf({ "Go.idl": text }).service("p/Go");
  expect([request, response].map(outline)).toEqual(["", "bool ok"]);
});

test.each([
  [
    "union U switch (long) { case 1: long a; default: short b; }; struct A { U u; };",
    "the union U",
  ],
  ["struct A { @optional long a; };", "the optional member a"],
  ["@mutable struct A { long a; };", "the mutable struct A"],
  ["@extensibility(MUTABLE) struct B {}; struct A { sequence<B> b; };", "the mutable struct B"],
  ["@final struct B {}; @appendable struct A { B b; };", "a mix of final and appendable"],
  ["struct A { sequence<A> children; };", "contains itself"],
  ["struct A { long double a; };", "a long double"],
  ["bitmask M { X }; struct A { M m; };", "the bitmask M"],
  ["struct A { map<short, long> m; };", "map's key"],
])("%s is unsupported, not invalid", (text, cause) => {
  const error = errorOf(() => fromWire("A", "omgidl", text));
  expect([error.code, error.message]).toEqual(["unsupported", expect.stringContaining(cause)]);
});

test("a union that the named type does not use is no obstacle", () => {
  const text = "union U switch (long) { case 1: long a; }; struct A { long a; };";
  expect(outline(fromWire("A", "omgidl", text))).toBe("int32 a");
});

test("all of a file's errors come at once, each with its place", () => {
  const text = `const long SIZE = 1 / 0;
const long COUNT = 2;
struct Point { long x[CUONT]; long ; };
strcut B { long x; };
struct C { Pont p; };`;
  expect(problemsOf({ "a.idl": text })).toEqual([
    'a.idl:1:21: "/" has no result for these values.',
    'a.idl:3:23: Unknown constant "CUONT". Did you mean "COUNT"?',
    'a.idl:3:36: Expected a name, not ";".',
    'a.idl:4:1: Expected a declaration such as a module or a struct, not "strcut". Did you mean "struct"?',
    'a.idl:5:12: Unknown type "Pont". Did you mean "Point"?',
  ]);
});
