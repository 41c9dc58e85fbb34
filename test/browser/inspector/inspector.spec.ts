import fs from "node:fs";
import { expect, test } from "../../support/browser.js";
import { startFoxgloveRobot } from "../../support/foxglove-robot.js";
import { read } from "../recording/recorded.js";
import { expectAccessible, expectNoSidewaysScroll } from "./accessibility.js";

const PAGE = new URL("./inspector.page.ts", import.meta.url);
const HTML = "<img src=x onerror=alert(1)>";

const button = (page, name) => page.getByRole("button", { name, exact: true });
const openTab = (page, name) => page.getByRole("tab", { name }).click();

test.describe(() => {
  test.use({ bundled: false });

  test("closed, it loads no library, reads nothing and subscribes to nothing", async ({
    page,
    run,
  }) => {
    const [requests, logged] = [[], []];
    page.on("request", (request) => requests.push(request.url()));
    page.on("console", (line) => logged.push(line.text()));
    const heavy = () => requests.filter((url) => /\/(lit|uplot|panel)\b|dagre/.test(url));
    await run(PAGE, "mount", false);
    await run(PAGE, "publish", -1);
    const toggle = page.getByRole("button", { name: /^Inspector/ });
    await expect(toggle).toContainText("1 error");
    expect(logged.join()).toContain("is negative");
    expect(heavy()).toEqual([]);
    expect(await run(PAGE, "cost")).toEqual({ readings: 0, subscriptions: ["amplifier"] });

    await toggle.click();
    await button(page, "/raw").click();
    expect(heavy()).not.toEqual([]);
    expect((await run(PAGE, "cost")).subscriptions).toContain("ringway-inspector");
    await toggle.click();
    const { readings } = await run(PAGE, "cost");
    await run(PAGE, "outlastPolling");
    expect(await run(PAGE, "cost")).toEqual({ readings, subscriptions: ["amplifier"] });

    await toggle.click();
    await run(PAGE, "close");
    await expect(page.getByText("The runtime is closed")).toBeVisible();
  });
});

for (const serving of ["isolated", "plain"] as const) {
  test.describe(`on a page that is ${serving}`, () => {
    test.use({ serving });
    test("topics show their figures, their messages and a plot", async ({ page, run }) => {
      await run(PAGE, "mount", true);
      for (const step of ["keepPublishing", "overflow", "publishLarge"]) await run(PAGE, step);
      const row = (name) => page.getByRole("row", { name });
      await expect(row("/raw")).toContainText(
        /Float64\s*[\d.]+ Hz\s*[\d.]+ k?B\/s\s*[\d.]+ [µm]?s\s*\d+ \/ 64/,
      );
      await expect(row("/crowded")).toContainText(/2 \/ 2\s*3 overflow/);

      await button(page, "/large").click();
      const large = page.getByRole("region", { name: "/large" });
      await expect(large).toContainText(/ratio\s*0\.1\s/);
      await large.getByRole("button", { name: "table 1 item" }).click();
      await expect(large).toContainText("1152921504606846977");
      await large.getByRole("button", { name: "bytes 6,000,000 items" }).click();
      await expect(button(large, "5,999,950 more")).toBeVisible();

      await button(page, "/raw").click();
      await button(page, "Plot data").click();
      await expect(page.getByRole("list", { name: "Plotted fields" })).toContainText(/data\s*\d/);
      const canvas = page.getByRole("img", { name: /^Plot of data/ }).locator("canvas");
      const bluePixels = (element: HTMLCanvasElement) => {
        const { data } = element.getContext("2d").getImageData(0, 0, element.width, element.height);
        return data.filter((red, i) => i % 4 === 0 && data[i + 2] - red > 150).length;
      };
      await expect.poll(() => canvas.evaluate(bluePixels)).toBeGreaterThan(30);
      await expect(
        page.getByRole("table", { name: "Subscriptions" }).getByRole("rowheader"),
      ).toHaveText(["amplifier"]);
    });
  });
}

test("by keyboard alone: the graph, a topic, and a node's parameters", async ({ page, run }) => {
  await run(PAGE, "mount", false);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "Enter");
  await expect(button(page, "/scaled")).toBeVisible();
  await press("Tab", "ArrowRight");
  const labels = page.getByRole("group", { name: "Node graph" }).locator("text");
  await expect(labels).toHaveText(["amplifier", "/raw", "page", "/scaled"]);
  const lefts = await Promise.all(
    [2, 1, 0, 3].map(async (i) => (await labels.nth(i).boundingBox()).x),
  );
  expect(lefts).toEqual(lefts.toSorted((a, b) => a - b));
  await run(PAGE, "overflow");
  await expect(labels).toContainText(["/crowded"]);

  await press("Tab", "Tab", "Tab", "Tab", "Enter");
  await expect(page.getByRole("region", { name: "/crowded" })).toBeFocused();
  await press("Escape");
  await expect(button(page, "/crowded")).toBeFocused();

  await press("Shift+Tab", "Shift+Tab", "ArrowRight", "ArrowRight", "Tab", "Tab");
  const gain = page.getByLabel("gain");
  await expect(gain).toBeFocused();
  await expect(gain).toHaveValue("0.1");
  for (const [typed, error] of [
    ["fast", '"fast" is not a number'],
    ["11", "its range is 0 to 10"],
  ]) {
    await gain.fill(typed);
    await press("Enter");
    await expect(page.getByRole("alert")).toContainText(error);
    await expect(gain).toHaveValue("0.1");
  }
  await gain.fill("2.5");
  await press("Tab");
  await page.keyboard.type("[2, 9007199254740993]");
  await press("Tab", "Space");
  await expect
    .poll(() => run(PAGE, "parameters"))
    .toEqual({ gain: 2.5, offsets: BigInt64Array.of(2n, 9007199254740993n), enabled: false });
});

test("a robot's HTML stays text in every view, and each view is accessible", async ({
  page,
  run,
}) => {
  await using robot = await startFoxgloveRobot({ name: HTML, capabilities: ["parameters"] });
  const topic = `/${HTML}`;
  let speed = 1.5;
  const answer = ({ id }, client) =>
    robot.server.publishParameterValues(
      [{ name: HTML, value: speed, type: "float64" }],
      id,
      client,
    );
  robot.server.on("getParameters", answer);
  robot.server.on("setParameters", (request, client) => {
    speed = request.parameters[0].value as number;
    answer(request, client);
  });
  robot.addChannel({ topic, encoding: "json", schemaName: HTML });
  robot.addChannel({ topic: "/secret", encoding: "unheard-of" });
  await run(PAGE, "mount", true);
  await run(PAGE, "connect", robot.url);
  await run(PAGE, "publish", -1, -1);
  robot.server.sendStatus({ level: 1, message: `${HTML} is hot` });
  let views = 0;
  const shows = async (text) => {
    await expect(page.getByRole("tabpanel")).toContainText(text);
    await expect(page.locator("img")).toHaveCount(0);
    const phone = views++ % 2 === 1;
    await page.emulateMedia({ colorScheme: phone ? "dark" : "light" });
    await page.setViewportSize({ width: phone ? 360 : 1100, height: 700 });
    await expectAccessible(page);
    await expectNoSidewaysScroll(page);
  };

  await button(page, "/secret").click();
  await robot.subscribed("/secret");
  robot.send("/secret", Uint8Array.of(1, 2, 3));
  await shows(/Cannot decode "unheard-of".*bytes\s*3 items/s);
  await button(page, topic).click();
  await robot.subscribed(topic);
  robot.send(topic, Buffer.from(JSON.stringify({ [HTML]: `${HTML}!`, level: 3 })));
  await shows(`"${HTML}!"`);
  await openTab(page, "Graph");
  await shows(topic);
  await openTab(page, "Links");
  await button(page, "Load parameters").click();
  await page.getByLabel(HTML).fill("2.25");
  await page.keyboard.press("Enter");
  await expect.poll(() => speed).toBe(2.25);
  await shows(`${HTML} is hot`);
  await openTab(page, "Errors");
  await shows(`${HTML} is negative`);
  await openTab(page, "Nodes");
  await shows("2 errors");
});

test("it records, downloads, and plays the file back", async ({ page, run }) => {
  await run(PAGE, "mount", true);
  await openTab(page, "Recording");
  await button(page, "Record all topics").click();
  await expect(button(page, "Finish")).toBeVisible();
  await run(PAGE, "publish", 1, 2, 3);
  await button(page, "Pause").click();
  await expect(button(page, "Resume")).toBeVisible();
  await run(PAGE, "publish", 4);
  await button(page, "Finish").click();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    button(page, "Download").click(),
  ]);
  const buffer = fs.readFileSync(await download.path());
  expect((await read(buffer)).values("/raw")).toEqual([1, 2, 3].map((data) => ({ data })));

  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    button(page, "Play a file").click(),
  ]);
  await chooser.setFiles({ name: "three.mcap", mimeType: "", buffer });
  const player = page.getByRole("group", { name: "three.mcap" });
  await player.getByLabel("Speed").selectOption("2");
  await expect(button(player, "Play")).toBeVisible();
  await expectAccessible(page);
  await button(player, "Close").click();
  await expect(player).toBeHidden();
});
