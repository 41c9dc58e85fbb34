import { expect, test } from "../../support/browser.js";

const PAGE = new URL("./loop.page.ts", import.meta.url);

test("a replay matches its recording, and finds a planted change at the right message", async ({
  run,
}) => {
  const counts = await run(PAGE, "record", "cdr");
  expect(await run(PAGE, "verify", undefined)).toEqual({ difference: undefined, matched: counts });

  // The node is fed a recording of its own loop, two publishers of one topic included.
  const changed = {
    pair: {},
    left: { use: "source" },
    right: { use: "source", rename: { out: "/b" } },
    blend: { parameters: { plantAtMs: 730 } },
  };
  const { difference } = await run(PAGE, "verify", changed);
  const index = await run(PAGE, "countBefore", "/feedback", 730_000_000n);
  expect(difference).toEqual({
    kind: "field",
    topic: "/feedback",
    time: 730_000_000n,
    index,
    field: "trail[1]",
    recorded: 2,
    replayed: 2.25,
    message: `Message ${index} of "/feedback", at 0.73 s, differs in "trail[1]": 2 was recorded, and the replay has 2.25.`,
  });
  const lenient = await run(PAGE, "verify", changed, { tolerance: 0.3, transport: "message-port" });
  expect(lenient).toMatchObject({
    difference: undefined,
    matched: { "/feedback": counts["/feedback"] },
  });
});

test("a JSON recording verifies too, and a replay that could compare nothing is an error", async ({
  run,
}) => {
  const counts = await run(PAGE, "record", "json");
  expect(await run(PAGE, "verify", { pair: {} })).toEqual({
    difference: undefined,
    matched: { "/pair": counts["/pair"] },
  });
  expect(await run(PAGE, "verify", { pair: { rename: { out: "/elsewhere" } } })).toMatchObject({
    code: "not_found",
    message: expect.stringContaining("nothing to compare"),
  });
});
