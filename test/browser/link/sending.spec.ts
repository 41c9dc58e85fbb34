import { McapWriter, TempBuffer } from "@mcap/core";
import { Blob, channel, Count, Twist } from "../../unit/link/ros-definitions.js";
import { expect, test } from "./dashboard.js";

const counts = (robot) => robot.received.map(({ topic, data }) => [topic, Count.decode(data).data]);
const speeds = (robot) => robot.received.map(({ data }) => Twist.decode(data).linear.x);

/** Publishes each `[topic, data]` as a Count. */
const publish = (dashboard, ...messages) =>
  dashboard.run((app, messages) => {
    app.publishers ??= {};
    for (const [topic, data] of messages) {
      (app.publishers[topic] ??= app.runtime.publisher(topic, { type: app.types.Count })).publish({
        data,
      });
    }
  }, messages);

const drive = (dashboard, x) =>
  dashboard.run((app, x) => {
    (app.wheel ??= app.runtime.publisher("/cmd_vel", { type: app.types.Twist })).publish({
      linear: { x },
    });
  }, x);

for (const serving of ["isolated", "plain"]) {
  test.describe(`on a page that is ${serving}`, () => {
    test.use({ serving });

    test("only named topics are sent, each message once, up to the moment of closing", async ({
      dashboard,
      robots,
    }) => {
      const robot = await robots.foxglove();
      await dashboard.run(async (app, url) => {
        await app.connect(url, { outgoing: ["/arm/*", "/arm/joint", "/goal"] });
        for (const topic of ["/secret", "/arm/joint", "/arm/grip", "/goal"]) {
          const publisher = app.runtime.publisher(topic, { type: app.types.Count });
          for (const data of [1, 2]) publisher.publish({ data });
        }
        await app.runtime.close();
      }, robot.url);
      await robot.until(() => robot.clients.size === 0);
      const topics = ["/arm/grip", "/arm/joint", "/goal"];
      expect(counts(robot).sort()).toEqual(
        topics.flatMap((topic) => [
          [topic, 1],
          [topic, 2],
        ]),
      );
      expect(robot.advertised.map(({ topic }) => topic).sort()).toEqual(topics);
      expect(robot.advertised[0]).toMatchObject({ encoding: "cdr", schemaName: Count.schemaName });
    });
  });
}

test("a message is written in an encoding that the server takes, or the error says why not", async ({
  dashboard,
  robots,
}) => {
  const robotOf = async (options) => {
    const robot = await robots.foxglove(options);
    await dashboard.connect(robot.url, { outgoing: ["/goal"] });
    return robot;
  };
  const json = await robotOf({ supportedEncodings: ["json"] });
  const ros1 = await robotOf({ supportedEncodings: ["ros1"] });
  await robotOf({ supportedEncodings: ["protobuf"] });
  await robotOf({ capabilities: [] });
  await publish(dashboard, ["/goal", 7]);
  for (const robot of [json, ros1]) await robot.until(() => robot.received.length);
  expect(JSON.parse(Buffer.from(json.received[0].data).toString())).toEqual({ data: 7 });
  expect(ros1.received[0]).toMatchObject({
    schemaName: "std_msgs/Int32",
    data: Uint8Array.of(7, 0, 0, 0),
  });
  await dashboard
    .sees((app) => app.errors.map(({ message }) => message).sort())
    .toEqual([
      expect.stringMatching(/it takes protobuf/),
      expect.stringMatching(/"publish" capability/),
    ]);
});

test("commands of an outage are dropped and counted, and only a topic that asks resends its history", async ({
  dashboard,
  robots,
}) => {
  const first = await robots.foxglove();
  await dashboard.run(({ runtime, types }) => {
    for (const topic of ["/map", "/goal"])
      runtime.publisher(topic, { type: types.Count, history: 1 }).publish({ data: 9 });
  });
  const outgoing = ["/goal", { topic: "/queued", ordered: true }, { topic: "/map", history: true }];
  await dashboard.connect(first.url, { outgoing, retryDelayMs: 100, maxRetryDelayMs: 500 });
  await first.until(() => first.received.length);
  expect(counts(first)).toEqual([["/map", 9]]);
  await first.close();
  await dashboard.state().toBe("reconnecting");
  await publish(dashboard, ["/goal", 1], ["/queued", 1]);

  const second = await robots.foxglove({ port: first.port });
  await dashboard.state().toBe("connected");
  await publish(dashboard, ["/goal", 2], ["/queued", 2]);
  await second.until(() => second.received.length >= 3);
  expect(counts(second).sort()).toEqual([
    ["/goal", 2],
    ["/map", 9],
    ["/queued", 2],
  ]);
  await dashboard.stats().toMatchObject({ sent: { messages: 4, dropped: { linkDown: 2 } } });
});

test("on a slow network the newest message replaces older ones, unless the topic is ordered", async ({
  dashboard,
  robots,
}) => {
  const robot = await robots.foxglove();
  const outgoing = ["/camera", { topic: "/log", ordered: true }];
  await dashboard.connect(robot.url, { outgoing, silenceTimeoutMs: Infinity });
  const [client] = robot.clients;
  client.pause();
  await dashboard.run(({ runtime, types }) => {
    const [camera, log] = ["/camera", "/log"].map((topic) =>
      runtime.publisher(topic, { type: types.Blob }),
    );
    for (let index = 0; index < 200; index++) {
      camera.publish({ index, data: new Uint8Array(200_000) });
      log.publish({ index, data: new Uint8Array(1000) });
    }
  });
  await dashboard
    .sees(async (app) => (await app.link.stats()).sent.dropped.overflow)
    .toBeGreaterThan(100);
  client.resume();
  const indexes = (name) =>
    robot.received.filter(({ topic }) => topic === name).map(({ data }) => Blob.decode(data).index);
  await robot.until(() => robot.received.filter(({ topic }) => topic === "/log").length === 200);
  await robot.until(() => indexes("/camera").includes(199));
  expect(indexes("/log")).toEqual([...Array(200).keys()]);
  const sent = indexes("/camera");
  expect(sent).toEqual(sent.toSorted((a, b) => a - b));
  await dashboard.stats().toMatchObject({ sent: { dropped: { overflow: 200 - sent.length } } });
  const { topics } = await dashboard.run(({ runtime }) => runtime.stats());
  expect(topics.find(({ name }) => name === "/camera").subscriptions).toMatchObject([
    { delivered: sent.length, dropped: 200 - sent.length },
  ]);
});

test("small commands stop piling up in the socket of a robot that answers nothing", async ({
  dashboard,
  robots,
}) => {
  const robot = await robots.foxglove();
  await dashboard.connect(robot.url, { outgoing: ["/goal"], silenceTimeoutMs: Infinity });
  const [client] = robot.clients;
  client.pause();
  const last = await dashboard.run(async ({ runtime, link, types }) => {
    const goals = runtime.publisher("/goal", { type: types.Count });
    for (let data = 0; ; data++) {
      goals.publish({ data });
      await new Promise((resolve) => setTimeout(resolve, 20));
      if ((await link.stats()).sent.dropped.overflow > 2) return data;
    }
  });
  client.resume();
  await robot.until(() => counts(robot).at(-1)?.[1] === last);
  expect(robot.received.length).toBeLessThan(last);
});

test("the dead-man sends one stop when its source goes quiet", async ({ dashboard, robots }) => {
  const robot = await robots.foxglove();
  await dashboard.connect(robot.url, {
    outgoing: [{ topic: "/cmd_vel", deadman: { timeoutMs: 50 } }],
  });
  for (const [turn, x] of [1, 2].entries()) {
    await drive(dashboard, x);
    await robot.until(() => robot.received.length >= 2 * (turn + 1));
  }
  await dashboard.run((app) => app.link.close());
  await robot.until(() => robot.clients.size === 0);
  expect(speeds(robot)).toEqual([1, 0, 2, 0]);
});

test("the dead-man stops the robot while the tab is hidden, and when the link closes", async ({
  dashboard,
  robots,
}) => {
  const robot = await robots.foxglove();
  const deadman = { timeoutMs: 600_000, stop: { linear: { x: -1 } } };
  await dashboard.connect(robot.url, { outgoing: [{ topic: "/cmd_vel", deadman }] });
  // A headless browser never hides a page, so the page is told that it has.
  const hide = (value) =>
    dashboard.run((app, value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
      return app.link.stats();
    }, value);
  await drive(dashboard, 1);
  await hide(true);
  await drive(dashboard, 2);
  await hide(false);
  await drive(dashboard, 3);
  await dashboard.run((app) => app.link.close());
  await robot.until(() => robot.clients.size === 0);
  expect(speeds(robot)).toEqual([1, -1, 3, -1]);
});

test("a topic whose stop message does not fit its type is not sent at all", async ({
  dashboard,
  robots,
}) => {
  const robot = await robots.foxglove();
  const deadman = { timeoutMs: 50, stop: { speed: 0 } };
  await dashboard.connect(robot.url, { outgoing: [{ topic: "/cmd_vel", deadman }] });
  await drive(dashboard, 1);
  await dashboard.sees((app) => app.link.error?.message).toMatch(/no stop message.*speed/);
  await dashboard.stats().toMatchObject({ sent: { messages: 0, dropped: { linkDown: 1 } } });
});

test("a played recording reaches only the robot for which that was asked", async ({
  dashboard,
  robots,
}) => {
  const file = new TempBuffer();
  const writer = new McapWriter({ writable: file });
  await writer.start({ profile: "ros2", library: "" });
  const schemaId = await writer.registerSchema({
    name: Count.schemaName,
    encoding: "ros2msg",
    data: Buffer.from(Count.schema),
  });
  const channelId = await writer.registerChannel({
    topic: "/goal",
    schemaId,
    messageEncoding: "cdr",
    metadata: new Map(),
  });
  await writer.addMessage({
    channelId,
    sequence: 0,
    logTime: 1n,
    publishTime: 1n,
    data: Count.encode({ data: 1 }),
  });
  await writer.end();
  const [guarded, willing] = [await robots.foxglove(), await robots.foxglove()];
  await dashboard.connect(guarded.url, { outgoing: ["/goal"] });
  await dashboard.connect(willing.url, { outgoing: [{ topic: "/goal", playback: true }] });
  await dashboard.run(async (app, bytes) => void (await app.runtime.play(bytes)), file.get());
  await willing.until(() => willing.received.length);
  await publish(dashboard, ["/goal", 2]);
  await guarded.until(() => guarded.received.length);
  expect(counts(guarded)).toEqual([["/goal", 2]]);
  expect(counts(willing)[0]).toEqual(["/goal", 1]);
});

test("robots that echo, on one topic, neither loop a message nor repeat it", async ({
  dashboard,
  robots,
}) => {
  const pair = [await robots.foxglove({ echo: true }), await robots.foxglove({ echo: true })];
  await dashboard.listen("/chat", "/fence");
  for (const robot of pair) {
    robot.addChannel(channel("/chat", Count));
    robot.addChannel(channel("/fence", Count));
    await dashboard.connect(robot.url, { outgoing: ["/chat"] });
    await robot.subscribed("/chat", "/fence");
  }
  pair[0].send("/chat", Count.encode({ data: 1 }));
  await dashboard.got("/chat").toHaveLength(1);
  await publish(dashboard, ["/chat", 2]);
  for (const robot of pair) {
    await robot.until(() => robot.received.length);
    robot.send("/fence", Count.encode({ data: 0 }));
  }
  await dashboard.got("/fence").toHaveLength(2);
  await dashboard.got("/chat").toEqual([{ data: 1 }, { data: 2 }]);
  expect(pair.map(counts)).toEqual([[["/chat", 2]], [["/chat", 2]]]);

  await dashboard.run((app) => app.publishers["/chat"].close());
  await pair[0].subscribed("/chat");
});
