import { expect, test } from "vitest";
import { message, t } from "ringway";
import { parseJson } from "../../../src/codec/json/parse.js";
import { createCodec } from "../../../src/codec/public.js";
import { errorOf } from "../layout/error-of.js";

const Reading = message("Reading", {
  stamp: t.uint64,
  levels: t.array(t.float64),
  data: t.bytes,
  octets: t.array(t.byte),
  limits: t.map(t.int32, t.bool),
});
const reading = {
  stamp: 2n ** 64n - 1n,
  levels: Float64Array.of(NaN, -Infinity, -0, 1e21),
  data: Uint8Array.of(1, 2, 255),
  octets: Uint8Array.of(7),
  limits: new Map([[-1, true]]),
};
const decode = (type, text: string) => createCodec(type, "json").decode(Buffer.from(text));

test.each([
  [
    "standard",
    '{"stamp":"18446744073709551615","levels":["NaN","-Infinity",-0.0,1e+21],"data":"AQL/","octets":"Bw==","limits":{"-1":true}}',
  ],
  [
    "rosbridge",
    '{"stamp":18446744073709551615,"levels":[NaN,-Infinity,-0.0,1e+21],"data":"AQL/","octets":[7],"limits":[{"key":-1,"value":true}]}',
  ],
])("%s JSON keeps 64-bit integers, NaN and bytes", (dialect, text) => {
  expect(Buffer.from(createCodec(Reading, "json", { dialect }).encode(reading)).toString()).toBe(
    text,
  );
  expect(decode(Reading, text)).toEqual(reading);
});

test("what rosbridge sends is read: null floats, number arrays for bytes, ROS 1 times", () => {
  expect(decode(Reading, '{"levels":[null,12345678901234567890],"data":[1,2]}')).toMatchObject({
    levels: Float64Array.of(NaN, Number(12345678901234567890n)),
    data: Uint8Array.of(1, 2),
  });
  const Time = message("Time", { sec: t.int32, nanosec: t.uint32 });
  expect(decode(Time, '{"secs":1,"nsecs":2}')).toEqual({ sec: 1, nanosec: 2 });
});

test("a byte-order mark, CRLF and a final NUL change nothing", () => {
  expect(decode(Reading, '\ufeff{\r\n\t"stamp": 5\r\n}\r\n\0').stamp).toBe(5n);
});

test("text that looks like a special number stays text", () => {
  expect(
    parseJson(
      '["NaN \\" 12345678901234567890", 0.12345678901234567, 9007199254740993, 9007199254740991]',
    ),
  ).toEqual([
    'NaN " 12345678901234567890',
    Number("0.12345678901234567"),
    9007199254740993n,
    9007199254740991,
  ]);
  expect(Object.keys(parseJson('{"__proto__":NaN}'))).toEqual(["__proto__"]);
});

test.each([
  ['{"stamp":-1}', "stamp"],
  ['{"stamp":1.5}', "stamp"],
  ['{"levels":[1,"x"]}', "levels[1]"],
  ['{"levels":{"length":1000000}}', "levels"],
  ['{"data":"*"}', "data"],
  ['{"limits":{"one":true}}', "limits"],
  ['{"stmp":1}', "stmp"],
  ["[]", ""],
  ["{NaN:1}", undefined],
  ['{"stamp":', undefined],
  [`${"[".repeat(1e5)}NaN${"]".repeat(1e5)}`, undefined],
  [`[NaN,${'"\\'.repeat(1e5)}`, undefined],
])("bad JSON is an invalid message that names its field (%#)", (text, field) => {
  const error = errorOf(() => decode(Reading, text));
  expect([error.code, error.field]).toEqual(["invalid_message", field]);
});

test("omitted fields cannot ask for a huge layout", () => {
  const Maps = message("Maps", {
    all: t.array(message("Grid", { cells: t.array(t.uint8, 2 ** 20) })),
  });
  const text = JSON.stringify({ all: Array(500).fill({}) });
  expect(errorOf(() => decode(Maps, text)).code).toBe("message_too_large");
});
