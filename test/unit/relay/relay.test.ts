import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { startFoxgloveRobot } from "../../support/foxglove-robot.js";
import { Count, SetBoolRequest } from "../link/ros-definitions.js";
import { startRosbridgeRobot } from "../link/rosbridge-robot.js";
import { during, never, utf8 } from "../link/sessions.js";
import { firsts, openViewer, relayFor, robotAndRelay, until } from "./viewers.js";

test("viewers share one subscription to the robot, which ends with the last of them", async () => {
  const { robot, url } = await robotAndRelay();
  let subscriptions = 0;
  robot.server.on("subscribe", () => subscriptions++);
  robot.addChannel({ topic: "/pose", schemaName: "a/B", schema: "int32 x" });
  robot.addChannel({ topic: "/after" });
  const viewers = await Promise.all([1, 2, 3].map(() => openViewer(url)));
  const poses = await Promise.all(viewers.map((viewer) => viewer.receive("/pose")));
  await until(() => (robot.send("/pose", Uint8Array.of(1), 42n), poses.every((p) => p.length)));

  expect(poses.map((messages) => messages[0])).toEqual(
    Array(3).fill({ first: 1, bytes: 1, time: 42n }),
  );
  expect(viewers[0].announced()[0].format).toEqual({
    encoding: "cdr",
    schema: { name: "a/B", encoding: "ros2msg", data: utf8("int32 x") },
  });
  expect([robot.connections, subscriptions]).toEqual([1, 1]);

  poses[0].close();
  viewers[1].session.close();
  await viewers[0].receive("/after");
  await robot.subscribed("/after");
  expect(robot.isSubscribed("/pose")).toBe(true);
  viewers[2].socket.terminate();
  await robot.until(() => !robot.isSubscribed("/pose"));
});

test("a viewer that stops reading affects no other, and later learns what it missed", async () => {
  const { robot, url } = await robotAndRelay();
  for (const topic of ["/image", "/ready"]) robot.addChannel({ topic });
  const [slow, quick] = await Promise.all([openViewer(url), openViewer(url)]);
  const slowImages = await slow.receive("/image");
  await slow.receive("/ready");
  await robot.subscribed("/image", "/ready");
  const images = await quick.receive("/image", { ordered: true });
  await quick.session.describeService("/sync", never).catch(() => {});

  slow.socket.pause();
  for (let i = 0; i < 30; i++) {
    robot.send("/image", new Uint8Array(500_000).fill(i));
    await Promise.all([until(() => images.length > i), sleep(10)]);
  }
  expect(firsts(images)).toEqual(Array.from({ length: 30 }, (_, i) => i));
  expect(quick.events.lost).not.toHaveBeenCalled();

  slow.socket.resume();
  await until(() => slowImages.at(-1)?.first === 29);
  const lost = slow.events.lost.mock.calls.reduce((sum, [, count]) => sum + count, 0);
  expect(lost).toBeGreaterThan(0);
  expect(slowImages.length + lost).toBe(30);
});

test("a late viewer gets the latched topics and standing statuses, and no old live message", async () => {
  const { robot, url } = await robotAndRelay({ latched: ["/plan"] });
  const topics = ["/tf_static", "/plan", "/pose", "/asked"];
  for (const topic of topics) robot.addChannel({ topic });
  const first = await openViewer(url);
  const delivery = (topic) => ({ ordered: true, history: topic === "/asked" ? 2 : 0 });
  const early = await Promise.all(topics.map((topic) => first.receive(topic, delivery(topic))));
  await robot.subscribed(...topics);
  robot.server.sendStatus({ level: 1, message: "low", id: "battery" });
  robot.server.sendStatus({ level: 0, message: "in passing" });
  for (const topic of topics) for (const i of [1, 2]) robot.send(topic, Uint8Array.of(i));
  await until(() => early.every((messages) => messages.length === 2));

  const second = await openViewer(url);
  const pose = await second.receive("/pose");
  const [transforms, plan] = [await second.receive("/tf_static"), await second.receive("/plan")];
  const asked = await second.receive("/asked", { history: 1 });
  await until(() => transforms.length === 2 && plan.length === 1 && asked.length === 1);
  expect([transforms, plan, asked, pose].map(firsts)).toEqual([[1, 2], [2], [2], []]);
  expect(second.events.status.mock.calls).toEqual([
    [{ level: "warning", message: "low", id: "battery" }],
  ]);
});

test("an ordered topic's last messages arrive before its withdrawal", async () => {
  const { robot, url } = await robotAndRelay();
  robot.addChannel({ topic: "/log" });
  const viewer = await openViewer(url);
  const log = await viewer.receive("/log", { ordered: true });
  await robot.subscribed("/log");
  for (let i = 0; i < 20; i++) robot.send("/log", new Uint8Array(200_000));
  robot.removeChannel("/log");
  await until(() => viewer.events.withdrawn.mock.calls.length);
  expect(log).toHaveLength(20);
});

test("a viewer that asks for a low rate gets the first message and then the latest", async () => {
  const { robot, url } = await robotAndRelay();
  robot.addChannel({ topic: "/imu" });
  const imu = await (await openViewer(url)).receive("/imu", { maxRateHz: 2 });
  await robot.subscribed("/imu");
  for (let i = 0; i < 200; i++) robot.send("/imu", Uint8Array.of(i));
  await until(() => imu.at(-1)?.first === 199);
  expect(imu[0].first).toBe(0);
  expect(imu.length).toBeLessThan(50);
});

test("a viewer's link is up only while the robot's is", async () => {
  const { robot, url, logged } = await robotAndRelay();
  const viewer = await openViewer(url);
  await robot.close();
  await until(() => viewer.events.closed.mock.calls.length);
  expect(viewer.events.closed.mock.calls[0][0]).toMatchObject({
    code: "link_down",
    message: expect.stringContaining("the relay lost the robot's bridge"),
  });
  await expect(openViewer(url)).rejects.toThrow(/the robot's bridge does not answer/);
  await logged(/nothing there accepted/);

  const options = { port: robot.port, subprotocol: "foxglove.sdk.v1", name: "again" } as const;
  await during(startFoxgloveRobot(options));
  const name = async () => (await openViewer(url)).events.info.mock.calls[0][0].name;
  await expect.poll(name, { timeout: 60_000 }).toBe("again");
});

test("time, parameters and assets pass through, and changes reach only those who watch", async () => {
  const capabilities = ["time", "parameters", "parametersSubscribe", "assets"];
  const { robot, url } = await robotAndRelay({ allowParameter: ["/node.*"] }, { capabilities });
  const { server } = robot;
  server.on("setParameters", ({ parameters, id }, client) =>
    server.publishParameterValues(parameters, id, client),
  );
  const watching = new Promise((resolve) => server.on("subscribeParameterUpdates", resolve));
  server.on("fetchAsset", ({ requestId }, client) => {
    const data = new DataView(new Uint8Array(3_000_000).fill(7).buffer);
    server.sendFetchAssetResponse({ op: 4, requestId, status: 0, data }, client);
  });
  const [{ session, events }, other] = [await openViewer(url), await openViewer(url)];

  const gains = new Map([["/node.gain", 1.5]]);
  expect(await session.setParameters(gains, never)).toEqual(gains);
  await expect(session.setParameters(new Map([...gains, ["/x.y", 1]]), never)).rejects.toThrow(
    'Cannot set "/x.y": the relay is read-only for it. Allow it with --allow-parameter.',
  );
  const asset = await session.fetchAsset("package://robot/mesh.stl", never);
  expect(Buffer.alloc(3_000_000, 7).equals(asset)).toBe(true);

  session.watchParameters(["/node.gain"]);
  await watching;
  server.updateParameterValues([{ name: "/node.gain", value: 2.5 }]);
  server.broadcastTime(123n);
  for (const { time } of [events, other.events]) await until(() => time.mock.calls.length);
  expect(other.events.time.mock.calls).toEqual([[123n]]);
  expect(events.parameters.mock.calls).toEqual([[new Map([["/node.gain", 2.5]])]]);
  expect(other.events.parameters).not.toHaveBeenCalled();
  await expect(session.controlPlayback({}, never)).rejects.toMatchObject({ code: "unsupported" });
});

test("a rosbridge robot's topics, services and actions pass through", async () => {
  const robot = await during(startRosbridgeRobot());
  robot.topics.set("/count", Count);
  const answer = ({ data }) => ({ success: !data, message: "done" });
  for (const name of ["/arm", "/fire"]) {
    robot.services.set(name, { type: SetBoolRequest.schemaName.replace("_Request", ""), answer });
  }
  const { url } = await relayFor(robot.url, { allowService: ["/arm", "/dock"] });
  const { session, receive } = await openViewer(url);

  const counts = await receive("/count");
  await robot.subscribed("/count");
  robot.send("/count", { data: 5 });
  await until(() => counts.length);
  expect(counts[0].bytes).toBe(Count.encode({ data: 5 }).length);

  const request = { encoding: "json", payload: utf8('{"data":false}') };
  const text = (bytes: Uint8Array) => JSON.parse(Buffer.from(bytes).toString());
  expect((await session.describeService("/arm", never)).type).toBe("std_srvs/srv/SetBool");
  expect(text((await session.call("/arm", request, never)).payload).success).toBe(true);
  await expect(session.call("/fire", request, never)).rejects.toMatchObject({
    code: "not_allowed",
  });
  expect(robot.sent("call_service").map(({ service }) => service)).not.toContain("/fire");

  const steps = [];
  const action = { type: "a/action/Dock", goal: utf8("{}"), feedback: (f) => steps.push(text(f)) };
  await expect(session.sendGoal({ ...action, name: "/go" }, never).result).rejects.toThrow(
    /--allow-service/,
  );
  const goal = session.sendGoal({ ...action, name: "/dock" }, never);
  await robot.until(() => robot.sent("send_action_goal").length);
  const { id } = robot.sent("send_action_goal")[0];
  robot.tell({ op: "action_feedback", id, action: "/dock", values: { step: 1 } });
  goal.cancel();
  await robot.until(() => robot.sent("cancel_action_goal").length);
  robot.tell({ op: "action_result", id, action: "/dock", values: {}, status: 5, result: true });
  expect([(await goal.result).outcome, steps]).toEqual(["canceled", [{ step: 1 }]]);
});
