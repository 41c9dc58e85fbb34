import { expect, test } from "../../support/browser.js";

const PAGE = new URL("./demo.page.ts", import.meta.url);

test("the demo's robot sets off by itself in real time", async ({ run }) => {
  expect(await run(PAGE, "inRealTime")).toContain("planner");
});

test("the demo's robot finds a goal behind a wall, obeys a driver, and its recording replays exactly", async ({
  run,
}) => {
  const { x, y, matched, ...rest } = await run(PAGE, "driveAndVerify");
  expect(rest).toEqual({ turning: 1, resting: 0, errors: [], difference: undefined });
  expect(Math.hypot(x - 6, y - 1.2)).toBeLessThan(0.3);
  expect(matched).toMatchObject({ "/cmd_vel": 341, "/map": 34 });
});
