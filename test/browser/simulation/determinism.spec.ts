import { expect, test } from "../../support/browser.js";

const PAGE = new URL("./loop.page.ts", import.meta.url);
const RUNS = 20;

test("twenty runs with one seed are identical on one worker and four, on both transports, with random delays", async ({
  run,
}) => {
  test.slow();
  const plain = { seed: 7, workers: 1, transport: "shared-memory" };
  const reference: string[] = await run(PAGE, "trace", plain);
  const topics = new Set(reference.map((line) => line.split(" ")[0]));
  expect([...topics]).toEqual(["/a", "/b", "/echo", "/feedback", "/pair", "/shared"]);
  expect(reference.length).toBeGreaterThan(150);

  for (let i = 0; i < RUNS; i++) {
    const setting = {
      seed: 7,
      workers: i & 1 ? 4 : 1,
      transport: i & 2 ? "message-port" : "shared-memory",
      jittery: true,
    };
    expect(await run(PAGE, "trace", setting), JSON.stringify(setting)).toEqual(reference);
  }

  const other: string[] = await run(PAGE, "trace", { ...plain, seed: 8 });
  expect(other.filter((line) => reference.includes(line)).length).toBeLessThan(10);
});
