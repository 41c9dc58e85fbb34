import { expect, test } from "../../support/browser.js";
import { SAMPLES } from "../../unit/codec/samples.js";
import { snapshot } from "./snapshot.js";

const file = new URL("./codec.page.ts", import.meta.url);
const STRICT = { "Content-Security-Policy": "script-src 'self' 'unsafe-inline'" };

for (const [policy, headers] of [
  ["no policy", {}],
  ["a policy without unsafe-eval", STRICT],
] as const) {
  test.describe(`under ${policy}`, () => {
    test.use({ headers });

    test("views, casts and codecs work on shared memory", async ({ run }) => {
      expect(await run(file, "mayCompile")).toBe(headers !== STRICT);
      const cases = await run(file, "convertShared", 60);
      expect(cases).toHaveLength(60);
      for (const { expected, results } of cases)
        expect(results).toEqual([expected, expected, expected]);
      expect(await run(file, "readFaultyText")).toEqual(["\ufffda", "é"]);
    });

    test("every encoding decodes from shared memory", async ({ run }) => {
      for (const { format, payload, value } of Object.values(SAMPLES)) {
        const schema = format.schema && { ...format.schema, data: [...format.schema.data] };
        expect(await run(file, "decodeShared", { ...format, schema }, [...payload])).toEqual(
          snapshot(value),
        );
      }
    });
  });
}

test.describe(() => {
  test.use({ bundled: false });

  test("a decoder loads the library of its own encoding and no other", async ({ page, run }) => {
    const loaded = new Set();
    page.on("request", (request) => {
      const library = /deps\/.*?(protobuf|flatbuffers|cborg|omgidl)/.exec(request.url());
      if (library) loaded.add(library[1]);
    });
    for (const [name, libraries] of [
      ["cdr", []],
      ["json", []],
      ["cbor", ["cborg"]],
      ["protobuf", ["cborg", "protobuf"]],
    ]) {
      const { format, payload } = SAMPLES[name];
      const schema = format.schema && { ...format.schema, data: [...format.schema.data] };
      await run(file, "decodeShared", { ...format, schema }, [...payload]);
      expect([...loaded]).toEqual(libraries);
    }
  });
});
