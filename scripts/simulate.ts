// npm run simulate -- --seed N --seconds S --out FILE
import fs from "node:fs";
import path from "node:path";
import { chromium } from "@playwright/test";
import { Command, InvalidArgumentError } from "commander";
import { startSite } from "../test/support/site.js";
import { chromiumOptions } from "./browsers.js";

const MAX_SECONDS = 3600;

function number(holds: (value: number) => boolean, expected: string) {
  return (text: string) => {
    if (text.trim() !== "" && holds(Number(text))) return Number(text);
    throw new InvalidArgumentError(`It must be ${expected}.`);
  };
}

const program = new Command("npm run simulate --")
  .description(
    "Runs the demo's pipeline in a headless browser, as fast as it can go, and writes an MCAP file.",
  )
  .option(
    "--seed <number>",
    "the same seed gives the same messages",
    number(Number.isSafeInteger, "a whole number"),
    0,
  )
  .option(
    "--seconds <number>",
    "how much time to simulate",
    number(
      (seconds) => seconds > 0 && seconds <= MAX_SECONDS,
      `above 0 and at most ${MAX_SECONDS}`,
    ),
    30,
  )
  .option("--out <file>", "the file to write, or to replace", "simulation.mcap")
  .parse();
const { seed, seconds, out } = program.opts();

/** Fails at once for a place that cannot be written, and replaces the file only with a whole one. */
async function writeWhole(file: string, write: (partial: string) => Promise<void>) {
  if (fs.statSync(file, { throwIfNoEntry: false })?.isFile() === false)
    throw new Error(`${file} is not a file.`);
  const partial = `${file}.${process.pid}.partial`;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(partial, "");
  const tidy = () => fs.rmSync(partial, { force: true });
  process.once("exit", tidy);
  await write(partial);
  fs.renameSync(partial, file);
}

async function simulate(file: string) {
  // A profile of its own, because a private window keeps recordings in memory.
  const browser = await chromium.launchPersistentContext("", chromiumOptions());
  const site = await startSite();
  try {
    const page = await browser.newPage();
    await page.goto(await site.origin());
    const [download, { realSeconds }] = await Promise.all([
      page.waitForEvent("download", { timeout: 0 }),
      page.evaluate(
        `import("/demo/pipeline/simulate.page.ts").then((page) => page.simulate(${seed}, ${seconds}))`,
      ) as Promise<{ realSeconds: number }>,
    ]);
    await download.saveAs(file);
    console.log(`Simulated ${seconds} s with seed ${seed} in ${realSeconds.toFixed(1)} s.`);
  } finally {
    await browser.close();
    await site.close();
  }
}

// npm runs scripts in the package's folder, and says where it was called from.
const file = path.resolve(process.env.INIT_CWD ?? "", out);
try {
  await writeWhole(file, simulate);
  console.log(`Wrote ${file}`);
} catch (error) {
  program.error(`Cannot simulate: ${error.message}`);
}
