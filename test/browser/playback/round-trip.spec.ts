import fs from "node:fs";
import { openRecording } from "../../../src/entries/mcap.js";
import { expect, test } from "../../support/browser.js";
import { corpus, inCorpus } from "../../support/corpus.js";
import { serveFile } from "../../unit/reading/file-server.js";

const PAGE = new URL("./round-trip.page.ts", import.meta.url);

test.skip(!corpus, "RINGWAY_CORPUS is not set");

async function expectRoundTrip(run, names: string[], errors = []) {
  const files = names.map((name) => fs.readFileSync(inCorpus("recordings", name)));
  const servers = await Promise.all(files.map((file) => serveFile(file)));
  const urls = Object.fromEntries(names.map((name, i) => [`/${name}`, servers[i].url]));
  const result = await run(PAGE, "roundTrip", urls).finally(() =>
    servers.forEach((server) => server.close()),
  );
  let count = 0;
  for (const file of files) count += (await openRecording(file)).statistics.messageCount;
  expect(result).toEqual({ differences: [], count, errors });
}

test("every public recording survives play, record and read with equal values", async ({ run }) => {
  test.slow();
  const names = (fs.readdirSync(inCorpus("recordings"), { recursive: true }) as string[]).filter(
    (name) => name.endsWith(".mcap"),
  );
  expect(names).toHaveLength(27);
  await expectRoundTrip(run, names, [expect.stringContaining('/bad/data" is unusable')]);
});

test.describe("on message ports", () => {
  test.use({ serving: "plain" });

  test("the real flight survives play, record and read", ({ run }) =>
    expectRoundTrip(run, ["cubs2/cub_stabilize_2025_11_13.mcap"]));
});
