import { execFile } from "node:child_process";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { openProfile } from "../browser/recording/profile.js";
import { expect, test } from "../support/browser.js";

const MIB = 2 ** 20;
const [SMALL, LARGE] = [200 * MIB, (process.env.RINGWAY_SOAK === "short" ? 600 : 2048) * MIB];
const scene = new URL("./recording.page.ts", import.meta.url);

/** Runs the scene in a browser of its own, and gives the peak resident memory in MiB. */
async function peakMemory(origin, bytes) {
  const profile = await openProfile(origin);
  try {
    const { run } = await profile.tab();
    const devTools = await profile.context.browser().newBrowserCDPSession();
    const { processInfo } = await devTools.send("SystemInfo.getProcessInfo");
    const ids = processInfo.map(({ id }) => id).join();
    const peak = { largestRenderer: 0, wholeBrowser: 0 };
    let running = true;
    const work = run(scene, "recordAndPlay", bytes).finally(() => (running = false));
    const sampling = async () => {
      for (; running; await setTimeout(50)) {
        const { stdout } = await promisify(execFile)("ps", ["-o", "pid=,rss=", "-p", ids]);
        let total = 0;
        for (const [, id, kibibytes] of stdout.matchAll(/(\d+) +(\d+)/g)) {
          const { type } = processInfo.find((process) => process.id === Number(id));
          const mebibytes = Number(kibibytes) / 1024;
          if (type === "renderer") peak.largestRenderer = Math.max(peak.largestRenderer, mebibytes);
          total += mebibytes;
        }
        peak.wholeBrowser = Math.max(peak.wholeBrowser, total);
      }
    };
    const [result] = await Promise.all([work, sampling()]);
    expect(result).toMatchObject({
      endReason: "finished",
      droppedCount: 0,
      played: result.sent,
      wrong: 0,
      errors: [],
    });
    expect(result.byteLength).toBeGreaterThan(0.95 * bytes);
    return peak;
  } finally {
    await profile.close();
  }
}

test(`recording and playing ${LARGE / MIB} MiB takes the memory of ${SMALL / MIB} MiB`, async ({
  origin,
}) => {
  test.skip(process.platform === "win32", "Memory is read with ps.");
  test.setTimeout(1_200_000);
  const small = await peakMemory(origin, SMALL);
  const large = await peakMemory(origin, LARGE);
  for (const part of ["largestRenderer", "wholeBrowser"]) {
    console.log(`${part}: ${Math.round(small[part])} MiB, then ${Math.round(large[part])} MiB`);
  }
  expect(large.largestRenderer / small.largestRenderer).toBeLessThan(1.2);
  expect(large.wholeBrowser / small.wholeBrowser).toBeLessThan(1.2);
});
