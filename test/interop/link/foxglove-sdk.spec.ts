import { WebSocket } from "ws";
import { foxglove } from "../../../src/link/foxglove/client.js";
import { dialSocket } from "../../../src/link/socket.js";
import { expect, test as base } from "../../browser/link/dashboard.js";
import { startPythonRobot } from "./python-robot.js";

const test = base.extend({
  robot: async ({ robots, dashboard }, use) => {
    const robot = robots.keep(await startPythonRobot("foxglove_robot.py"));
    await dashboard.connect(robot.url, { outgoing: ["/cmd_vel"] });
    await use({
      ...robot,
      reports: (event) => expect.poll(() => robot.events).toContainEqual(event),
    });
  },
});

test("CDR, JSON and protobuf topics come from the SDK, and a command goes to it", async ({
  dashboard,
  robot,
}) => {
  const topics = ["/point", "/battery", "/log"];
  await dashboard.listen(...topics);
  for (const subscribed of topics) await robot.reports({ subscribed });
  // The SDK tells its listener of a subscription just before it begins to send.
  await dashboard.run((app) => app.link.getParameters());
  robot.command("publish");
  await dashboard
    .sees((app) => app.got)
    .toMatchObject({
      "/point": [{ x: 1.5, y: 2.5, z: 3.5 }],
      "/battery": [{ volts: 11.5 }],
      "/log": [{ message: "héllo" }],
    });
  await dashboard.run(({ runtime, types }) => {
    runtime.publisher("/cmd_vel", { type: types.Twist }).publish({ linear: { x: 0.25 } });
  });
  await robot.reports({ received: "/cmd_vel", encoding: "cdr", x: 0.25 });
  expect(await dashboard.run((app) => app.errors)).toEqual([]);
});

test("the SDK's services, parameters, assets, graph and playback answer", async ({
  dashboard,
  robot,
}) => {
  const answers = await dashboard.run(async ({ link, types, failure, got }) => {
    link.watchParameters(["gain"], (changes) => (got.gain = changes));
    const graph = await new Promise((resolve) => link.watchGraph(resolve));
    return {
      publishers: [...graph.publishers],
      armed: await link.call("/arm", types.SetBool, { data: true }),
      refused: await failure(() => link.call("/arm", { data: false })),
      echoed: [await link.call("/echo", Uint8Array.of(1, 2)), await link.call("/echo", { a: 1 })],
      parameters: await link.getParameters(),
      set: await link.setParameters({
        rate: 10,
        count: 2n ** 60n + 1n,
        key: Uint8Array.of(1),
        path: [1, 2],
      }),
      asset: new TextDecoder().decode(await link.fetchAsset("package://robot/base.stl")),
      missing: await failure(() => link.fetchAsset("package://robot/none")),
      span: [link.robot.startTime, link.robot.endTime],
      sought: await link.controlPlayback({ playing: true, speed: 2, seek: 5_000_000_000n }),
      paused: await link.controlPlayback({ playing: false }),
    };
  });
  expect(answers).toMatchObject({
    publishers: [["/point", ["estimator"]]],
    armed: { success: true, message: "armed" },
    refused: { code: "service_failed", message: expect.stringContaining("cannot disarm") },
    echoed: [Uint8Array.of(1, 2), { a: 1 }],
    parameters: { gain: 2, steps: 3n },
    set: { rate: 10, count: 2n ** 60n + 1n, key: Uint8Array.of(1), path: [1, 2] },
    asset: "mesh",
    missing: { code: "not_found" },
    span: [1_000_000_001n, 9_000_000_000n],
    sought: { status: "playing", speed: 2, time: 5_000_000_000n, didSeek: true },
    paused: { status: "paused", speed: 2, didSeek: false },
  });
  await robot.reports({ types: { rate: "float", count: "int", key: "bytes", path: "list" } });
  robot.command("tune");
  await dashboard.got("gain").toEqual({ gain: 7 });
});

test("the SDK's time and statuses are shown until it clears its session", async ({
  dashboard,
  robot,
}) => {
  const shown = () =>
    dashboard.sees(({ link }) => [link.robot.sessionId, link.time, link.statuses]);
  const low = { level: "warning", message: "battery low", id: "battery" };
  await dashboard.run((app) => app.link.getParameters());
  robot.command("time");
  robot.command("warn");
  await shown().toEqual(["first", 2n ** 60n + 3n, [low]]);
  robot.command("unwarn");
  await shown().toEqual(["first", 2n ** 60n + 3n, []]);
  robot.command("warn");
  robot.command("reset");
  await shown().toEqual(["second", undefined, []]);
  await dashboard.sees((app) => app.link.topics.toSorted()).toEqual(["/battery", "/log", "/point"]);
});

test("the SDK answers every probe, and after the first with no complaint", async ({ robots }) => {
  const { url } = robots.keep(await startPythonRobot("foxglove_robot.py"));
  const ops = [];
  const open = (url, offered) =>
    new WebSocket(url, offered).on("message", (data) => ops.push(JSON.parse(String(data)).op));
  const events = new Proxy({}, { get: (_, name) => () => ops.push(`event ${String(name)}`) });
  const attempt = {
    url,
    options: {},
    maxMessageBytes: 1024,
    events,
    signal: new AbortController().signal,
  };
  const session = await dialSocket(open, [foxglove], attempt);
  const count = (op) => ops.filter((other) => other === op).length;
  for (const probes of [1, 2, 3]) {
    session.probe();
    await expect.poll(() => count("serviceCallFailure")).toBe(probes);
  }
  session.close();
  expect([count("status"), count("event status")]).toEqual([1, 0]);
});
