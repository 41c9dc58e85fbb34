import { expect, test } from "./perform.js";

test("a pipeline in YAML runs one definition several times, renamed and with parameters", async ({
  perform,
}) => {
  const result = await perform({}, async ({ runtime, create, send, until, Reading }) => {
    const out = runtime.subscribe("/out", { type: Reading });
    const pipeline = await runtime.launch(
      create,
      `nodes:
        double: { use: scale, worker: front, rename: { /out: /doubled }, parameters: { gain: 2 } }
        triple: { use: scale, worker: back, rename: { input: /doubled }, parameters: { gain: 3 } }\nexternal: [/in]`,
    );
    send("/in", 7);
    await until(() => out.latest());
    const first = out.latest().value;
    await runtime.parameters("triple").set({ gain: 10 });
    send("/in", 7);
    await until(() => out.latest().value !== first);
    const workers = pipeline.workers.map(({ name, nodes }) => [name, ...nodes]);
    await pipeline.close();
    return { values: [first, out.latest().value], workers, left: runtime.workers.length };
  });
  expect(result).toEqual({
    values: [42, 140],
    workers: [
      ["front", "double"],
      ["back", "triple"],
    ],
    left: 0,
  });
});

test("a faulty pipeline is refused with every problem named, before any node starts", async ({
  perform,
}) => {
  const { failures, heard, left } = await perform(
    {},
    async ({ runtime, create, listen, failure }) => {
      const heard = listen("/in");
      const failures = [];
      for (const nodes of [
        { talker: {}, scale: { worker: "other" }, beat: {} },
        { talker: {}, one: { use: "scael" } },
        { talker: {}, scale: { parameters: { gain: 101 } } },
        { misspelt: {} },
      ])
        failures.push(await failure(runtime.launch(create, { nodes })));
      return { failures, heard, left: runtime.workers.length };
    },
  );
  expect(failures[0].split("\n")).toEqual([
    "not_found: Cannot launch the pipeline:",
    '- input "fresh" of node "beat" has no source: nothing publishes "/a". If something will, list it in "external".',
    '- input "input" of node "scale" has Reading on "/in" but output "text" of node "talker" has Note. They first differ at field "stamp": "uint64 stamp" against "string text".',
  ]);
  expect(failures[1]).toMatch(/^not_found: Node "one" .* no definition "scael".* scale/);
  expect(failures[2]).toMatch(/^invalid_value: Node "scale" .* "gain" got 101/);
  expect(failures[3]).toMatch(
    /^invalid_argument: .* trigger "d" is not one of its inputs \(a, b, c\)/,
  );
  expect({ heard, left }).toEqual({ heard: [], left: 0 });
});
