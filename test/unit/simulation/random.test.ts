import { expect, test } from "vitest";
import { seededRandom } from "../../../src/worker/nodes/random.js";

test("a seed and a name give a sequence that stored recordings can rely on", () => {
  const random = seededRandom(42, "lidar");
  expect([random(), random()]).toMatchInlineSnapshot(`
    [
      0.991189246328449,
      0.2968340334394267,
    ]
  `);
});

test("numbers are even over their range, along one sequence and across neighbouring seeds and names", () => {
  const one = seededRandom(0, "node");
  for (const draw of [
    () => one(),
    (i) => seededRandom(i, "node")(),
    (i) => seededRandom(0, `node ${i}`)(),
  ]) {
    const bins = new Array(20).fill(0);
    for (let i = 0; i < 20_000; i++) bins[Math.floor(20 * draw(i))]++;
    // The 99.9th percentile of chi-squared with 19 degrees of freedom.
    expect(bins.reduce((sum, count) => sum + (count - 1000) ** 2 / 1000, 0)).toBeLessThan(43.8);
  }
});
