import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { ringway, startRingway } from "../../support/cli.js";
import { startFoxgloveRobot } from "../../support/foxglove-robot.js";
import { during } from "../link/sessions.js";
import { openViewer, until } from "./viewers.js";

test("without the WebTransport library the relay serves WebSocket and says what to install", async () => {
  const robot = await during(startFoxgloveRobot({ name: "rover" }));
  const env = { ...process.env, RINGWAY_TOKEN: "from-the-environment" };
  const child = startRingway(["relay", robot.url, "--port", "0"], { env });
  onTestFinished(() => void child.kill());
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  await until(() => output.includes("Connected to the robot") && output.includes("In a page"));

  expect(output).toMatch(/WebTransport is off.*Node 24 or 26.*npm install rwebtransport/);
  expect(output).not.toContain(env.RINGWAY_TOKEN);
  const [, url] = /WebSocket: +(ws:\/\/127\.0\.0\.1:\d+)/.exec(output);
  await expect(openViewer(url)).rejects.toThrow(/needs a token/);
  const { events } = await openViewer(url, { token: env.RINGWAY_TOKEN });
  expect(events.info.mock.calls[0][0]).toMatchObject({ name: "rover", protocol: "relay" });

  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([0, null]);
  await until(() => events.closed.mock.calls.length);
  expect(events.closed.mock.calls[0][0].message).toContain("the relay is stopping");
});

// The name is under .invalid, so that not even a broken guard could listen on it.
test.each(["relay", "serve"])("%s does not start beyond loopback without a token", (command) => {
  const env = { ...process.env, RINGWAY_TOKEN: undefined };
  const bridge = command === "relay" ? ["ws://127.0.0.1:0"] : [];
  const args = [command, ...bridge, "--host", "robot.invalid", "--port", "0"];
  expect(ringway(args, { env })).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("beyond loopback, which needs a token"),
  });
});

test("a port that is taken is reported, and the relay ends", async () => {
  const robot = await during(startFoxgloveRobot());
  const { status, stderr } = ringway(["relay", robot.url, "--port", String(robot.port)]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("Choose another with --port")]);
});
