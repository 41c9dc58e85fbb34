import fs from "node:fs";
import path from "node:path";
import { expect } from "@playwright/test";
import { startFoxgloveRobot } from "../support/foxglove-robot.js";
import { startVite } from "./user-app.js";

/** Edits app/panel.tsx and app/shell.tsx under React's Fast Refresh, and looks for what leaks. */
export async function editUnderHotReload(page, app: string) {
  await using robot = await startFoxgloveRobot();
  await using vite = await startVite(app, "--config", "react.config.js");
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (line) => line.type() === "error" && problems.push(line.text()));
  await page.addInitScript(`window.robot = ${JSON.stringify(robot.url)}`);
  await page.goto(`${vite.url}react.html`);

  const shows = (text: string) => expect(page.getByText(text, { exact: true })).toBeVisible();
  async function edit(name: string, version: number) {
    const file = path.join(app, `${name}.tsx`);
    const text = fs.readFileSync(file, "utf8");
    fs.writeFileSync(`${file}.new`, text.replace(/(?<=<h\d>\w+ )\d+/, String(version)));
    fs.renameSync(`${file}.new`, file);
    await shows(`${name} ${version}`);
  }
  const alive = async () => ({
    workers: page.workers().length,
    sockets: robot.clients.size,
    ends: await page.evaluate(`runtime.graph().topics
      .filter(({ name }) => ["/cub1/pose", "/height"].includes(name))
      .map(({ publishers, subscriptions }) => [publishers.length, subscriptions.length])`),
  });
  async function worksAndHoldsOneOfEach(metres: number) {
    await shows("link connected");
    const ends = [1, 1];
    await expect.poll(alive).toEqual({ workers: 2, sockets: 1, ends: [ends, ends] });
    await page.getByRole("button", { name: "Climb" }).click();
    await shows(`${metres} m`);
  }

  await worksAndHoldsOneOfEach(1);
  await page.evaluate("window.loadedOnce = true");
  for (const version of [1, 2, 3]) {
    await page.getByRole("button", { name: "Record" }).click();
    await shows("recorder recording");
    await edit("panel", version);
    await shows("recorder finished");
    // The component keeps its state.
    await worksAndHoldsOneOfEach(1 + version);
  }
  for (const version of [1, 2]) {
    await edit("shell", version);
    await worksAndHoldsOneOfEach(4 + version);
  }
  expect(await page.evaluate("window.loadedOnce")).toBe(true);
  expect(problems).toEqual([]);
}
