import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { expect, test } from "../../support/browser.js";
import { startFoxgloveRobot } from "../../support/foxglove-robot.js";

const PAGE = new URL("./hooks.page.ts", import.meta.url);

test("a flood renders at most once a frame, and not at all while the selection is the same", async ({
  run,
}) => {
  const { frames, both, steady } = await run(PAGE, "flood");
  expect(both).toBeGreaterThan(0);
  expect(both).toBeLessThanOrEqual(frames);
  expect(steady).toBe(1);
});

test("state holds no view, and a new selector reads the last message again", async ({ run }) => {
  const inner = { label: "<b>1</b>", samples: [1, 2] };
  expect(await run(PAGE, "keptValues")).toEqual({
    reselected: "<b>3</b>",
    first: [{ count: 1, inner }, [inner, [2]]],
  });
});

test("nothing leaks under Strict Mode, or when every effect runs again", async ({ run }) => {
  expect(await run(PAGE, "lifetimes")).toEqual({
    fallback: "starting",
    mounted: [["/talk", 1, 2]],
    moved: [
      "0:undefined",
      [
        ["/other", 0, 2],
        ["/talk", 1, 0],
      ],
    ],
    again: [["/talk", 1, 2]],
    closed: [true, true],
  });
});

test("a clean-up can publish a last message", async ({ run }) => {
  expect(await run(PAGE, "lastWords")).toEqual({ heard: [5, 0], left: [["/speed", 0, 1]] });
});

test("failures reach an error boundary", async ({ run }) => {
  expect(await run(PAGE, "failures")).toEqual(
    [
      "no <RingwayProvider>",
      "maxMessageBytes must be",
      'subscribe to "/count"',
      "reading 'field'",
    ].map((text) => expect.stringContaining(text)),
  );
});

test("a link and a recorder follow their component, and end with it", async ({ page, run }) => {
  await using robot = await startFoxgloveRobot();
  robot.addChannel({ topic: "/battery", encoding: "json", schemaName: "Battery" });
  const shows = (text: string) => expect(page.getByText(text, { exact: true })).toBeVisible();
  await run(PAGE, "dashboard", "ftp://127.0.0.1");
  await expect(page.getByText(/^link closed\s+\w+/)).toBeVisible();
  await run(PAGE, "dashboard", robot.url);
  await shows("link connected /battery");
  await page.getByRole("button").click();
  await shows("recorder recording");
  await robot.subscribed("/battery");
  for (const percent of [80, 79]) robot.send("/battery", Buffer.from(JSON.stringify({ percent })));
  await shows("battery 79");
  await page.getByRole("button").click();
  await shows("recorder finished 2");
  expect(robot.clients.size).toBe(1);

  await page.getByRole("button").click();
  await shows("recorder recording");
  await robot.close();
  await expect(page.getByText(/^link reconnecting/)).toBeVisible();
  await run(PAGE, "unmount");
  await expect.poll(() => run(PAGE, "parts")).toEqual([0, 0, 0]);
});

test("on a server the entries load, and the provider renders its fallback", async () => {
  await import("../../../src/entries/inspector.js");
  const { RingwayProvider } = await import("../../../src/entries/react.js");
  expect(renderToString(createElement(RingwayProvider, { fallback: "starting" }, "live"))).toBe(
    "starting",
  );
});
