import fs from "node:fs";
import { expect, onBothTransports, test } from "../../support/scenario.js";
import { checkChain } from "./chain.js";

const file = new URL("./faults.page.ts", import.meta.url);
const scaler = (mode) => ({
  mode,
  bytes: fs.readFileSync(new URL(`./fixtures/scaler.${mode}.wasm`, import.meta.url)),
});

const FAULTS = {
  trap: /trapped in ringway_tick: unreachable/,
  fail: /stopped: the filter diverged$/,
  "send a bad slice": /malformed message on "\/n2\/report".*field "numbers".*out of range/,
  "send a bad bool": /field "valid" at offset 0 is 2, which is not a bool/,
  "send too much": /ringway_send with 1048577 bytes of a loan of 1048576/,
  "send twice": /ringway_send with address \d+, which is not an open loan/,
  "read no port": /ringway_read with port 5, which it has not opened/,
  "log from nowhere": /100 bytes at 4294967280, outside its memory/,
  "free a loan": /ringway_free with address \d+, which is not allocated/,
  misspell: /parameter "gian", but the node's are: doomed, weights/,
  "open late": /ringway_input outside ringway_init/,
};

onBothTransports(() => {
  test("instances in place share addresses with their neighbours, and a private one copies @firefox", async ({
    run,
  }) => {
    await checkChain(run, ["in-place", "in-place", "private", "in-place"].map(scaler));
  });

  for (const mode of ["private", "in-place"]) {
    test(`${mode}: a module that traps or breaks a rule stops alone, gives back its memory, and the page hears why`, async ({
      run,
    }) => {
      const faults = {
        ...FAULTS,
        ...(mode === "in-place" && {
          "overflow the stack": /overflowed its stack of 4 KiB. Raise stackBytes/,
        }),
      };
      expect(await run(file, "misbehave", mode, Object.keys(faults))).toMatchObject({
        errors: Object.values(faults).map((cause) => [
          { code: "node_failed", message: expect.stringMatching(cause) },
        ]),
        sent: [],
        text: "grüße",
        state: "running",
      });
    });
  }
});

for (const mode of ["private", "in-place"]) {
  test(`${mode}: a module has time, random numbers, parameters and a log, and outlives a refused loan`, async ({
    run,
  }) => {
    const { first, second, randoms, nowMs, leakedBytes, refused, errors, logged } = await run(
      file,
      "calls",
      mode,
    );
    for (const [i, report] of [first, second].entries())
      expect(report).toEqual({
        text: "grüße",
        numbers: [1, 7, expect.any(Number), randoms[i], 0.25, 24],
      });
    expect(Math.abs(first["numbers"][2] - nowMs)).toBeLessThan(120_000);
    expect(logged).toEqual(["warn", "100%s <b>", "a"]);
    expect(leakedBytes).toBeLessThan(4 * 2 ** 20);
    expect(refused).toEqual([1, 1]);
    expect(errors).toMatchObject([{ node: "a", cause: "message_too_large" }]);
  });
}

test("a module's clock and its messages' times follow a simulation", async ({ run }) => {
  expect(await run(file, "simulated")).toEqual([10, 20, 30].map((time) => [time, time]));
});

/** The bytes of a module whose exports are all one function that returns `version`. */
function tiny(version, exports, imports = []) {
  const name = (text) => [text.length, ...Buffer.from(text)];
  const section = (id, items) => [id, items.flat().length + 1, items.length, ...items.flat()];
  return [
    ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    ...section(1, [[0x60, 0, 1, 0x7f]]),
    ...section(
      2,
      imports.map(([from, call]) => [...name(from), ...name(call), 0, 0]),
    ),
    ...section(3, [[0]]),
    ...section(5, [[0, 1]]),
    ...section(
      7,
      exports.map((each) =>
        each === "memory" ? [...name(each), 2, 0] : [...name(`ringway_${each}`), 0, imports.length],
      ),
    ),
    ...section(10, [[4, 0, 0x41, version, 0x0b]]),
  ];
}

test("a module that cannot run is refused at load, with the cause named", async ({ run }) => {
  const all = ["memory", "abi_version", "init", "tick"];
  const cases = [
    [
      { swapped: true },
      "type_mismatch",
      /input "order" is Report, with fingerprint \w{16}, but the module was built for a type with \w{16}/,
    ],
    [
      { bytes: tiny(2, all.slice(0, 2), [["ringway", "later"]]) },
      "unsupported",
      /ABI version 2, and this runtime has 1/,
    ],
    [{ bytes: tiny(1, all.slice(0, 3)) }, "not_found", /does not export ringway_tick\./],
    [{ bytes: tiny(1, ["memory"]) }, "not_found", /does not export ringway_abi_version/],
    [{ bytes: tiny(1, all.slice(1)) }, "not_found", /does not export "memory"/],
    [
      {
        bytes: tiny(1, all, [
          ["env", "sin"],
          ["env", "cos"],
        ]),
      },
      "not_found",
      /imports env.sin, env.cos, which nothing provides/,
    ],
    [{ mode: "in-place", built: "private" }, "unsupported", /not position-independent/],
    [{ built: "in-place" }, "unsupported", /built to run in place/],
    [{ module: "/" }, "invalid_argument", /is not a .wasm file, but looks like HTML/],
    [{ module: "/absent.wasm" }, "not_found", /absent.wasm answered with status 404/],
    [
      { doomed: true, mode: "in-place" },
      "node_failed",
      /"a" could not start: The module trapped in ringway_init/,
    ],
  ] as const;
  const errors = await run(
    file,
    "refusals",
    cases.map(([options]) => options),
  );
  expect(errors).toMatchObject(
    cases.map(([, code, cause]) => ({ code, node: "a", message: expect.stringMatching(cause) })),
  );
});
