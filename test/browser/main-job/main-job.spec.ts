import { expect, served, test } from "../../support/browser.js";
import { corpus } from "../../support/corpus.js";
import { flyMainJob, generatedFlight, realFlight } from "./flight.js";

const load = (page) => async () => {
  await page.reload();
  await page.addScriptTag({ type: "module", url: served(new URL("./page.ts", import.meta.url)) });
};

for (const serving of ["isolated", "plain", "insecure"] as const) {
  test.describe(`on a page that is ${serving}`, () => {
    test.use({ serving });

    test("the real flight reaches the page and the downloaded recording whole", async ({
      page,
    }) => {
      test.skip(!corpus, "RINGWAY_CORPUS is not set");
      const flight = await realFlight();
      expect(flight.messages).toHaveLength(19_703);
      await flyMainJob(page, flight, load(page));
      expect(await page.evaluate(() => crossOriginIsolated)).toBe(serving === "isolated");
    });

    test("a generated flight does too", ({ page }) =>
      flyMainJob(page, generatedFlight(), load(page)));
  });
}
