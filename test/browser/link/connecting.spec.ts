import { openRecording } from "../../../src/entries/mcap.js";
import { Blob, channel, Count, Text } from "../../unit/link/ros-definitions.js";
import { expect, test } from "./dashboard.js";

const QUICK = { retryDelayMs: 100, maxRetryDelayMs: 500 };

/** The address of a robot that has been switched off. */
async function switchedOff(robots) {
  const robot = await robots.foxglove();
  await robot.close();
  return robot;
}

test("a refused connection fails with its likely causes, and leaves no link or worker", async ({
  dashboard,
  robots,
  page,
}) => {
  const { url } = await switchedOff(robots);
  const error = await dashboard.run(async (app, url) => {
    const link = await app.runtime.connect(url, { wait: false });
    await new Promise((resolve) => link.watch(() => link.error && resolve()));
    const failure = await app.failure(() => link.connected({ timeoutMs: 1 }));
    await link.close();
    return failure;
  }, url);
  expect(error.code).toBe("connection_failed");
  expect(error.message).toMatch(/bridge is running.*8765.*9090.*Gave up after 1 ms/);
  const late = await dashboard.run(
    (app, url) => app.failure(() => app.connect(url, { timeoutMs: 100 })),
    url,
  );
  expect(late.message).toContain(url);
  expect(await dashboard.run((app) => app.runtime.links.length)).toBe(0);
  await expect.poll(() => page.workers().length).toBe(0);
});

test("mistakes in the address and the options are named", async ({ dashboard, robots }) => {
  const refusal = async (url, options?) => {
    const error = await dashboard.run(
      (app, ...args) => app.failure(() => app.connect(...args)),
      url,
      options,
    );
    expect(error.code).toBe("invalid_argument");
    return error.message;
  };
  const { url } = await robots.foxglove();
  expect(await refusal(url.replace("ws", "http"))).toMatch(/use ws:\/\//);
  expect(await refusal(`${url}port`)).toMatch(/not an address/);
  expect(await refusal(`${url}/ and more`)).toMatch(/not an address/);
  expect(await refusal(url, { outgoing: "/cmd_vel" })).toMatch(/outgoing must be a list/);
  expect(await refusal(url, { protocol: "ros" })).toMatch(/protocol must be one of/);
  expect(await refusal(url, { outgoing: [{ topic: "/a", deadman: {} }] })).toMatch(
    /deadman.timeoutMs/,
  );
});

test("a wait is ended by its signal, and by closing the runtime", async ({ dashboard, robots }) => {
  const { url } = await switchedOff(robots);
  const codes = await dashboard.run(async (app, url) => {
    const control = new AbortController();
    const waits = [{ signal: control.signal }, {}].map((options) =>
      app.failure(() => app.runtime.connect(url, { ...options, timeoutMs: Infinity })),
    );
    while (app.runtime.links.length < 2) await new Promise(requestAnimationFrame);
    control.abort();
    await waits[0];
    await app.runtime.close();
    return (await Promise.all(waits)).map(({ code }) => code);
  }, url);
  expect(codes).toEqual(["aborted", "closed"]);
});

test("a page that starts before its robot gets its topics, by host and port alone", async ({
  dashboard,
  robots,
}) => {
  const { port } = await switchedOff(robots);
  await dashboard.listen("/count");
  await dashboard.connect(`127.0.0.1:${port}`, { ...QUICK, wait: false });
  await dashboard.sees((app) => app.link.error?.code).toBe("connection_failed");
  const robot = await robots.foxglove({ port });
  robot.addChannel(channel("/count", Count));
  await robot.subscribed("/count");
  robot.send("/count", Count.encode({ data: 1 }));
  await dashboard.got("/count").toEqual([{ data: 1 }]);
  await dashboard
    .sees((app) => [app.states, app.link.error])
    .toEqual([["connecting", "connected"], undefined]);
});

test("a robot that is killed returns under the other subprotocol, and one recording spans both @firefox", async ({
  dashboard,
  robots,
}) => {
  const first = await robots.foxglove({ subprotocol: "foxglove.websocket.v1" });
  first.addChannel(channel("/count", Count));
  first.addChannel(channel("/changing", Text));
  await dashboard.listen("/count", "/changing");
  await dashboard.run(async (app) => {
    app.recorder = await app.runtime.record({ include: ["/count"] });
  });
  await dashboard.connect(first.url, QUICK);
  await first.subscribed("/count", "/changing");
  first.send("/changing", Text.encode({ data: "old" }));
  const numbers = (from, length) => Array.from({ length }, (_, i) => from + i);
  const play = (robot, from) =>
    numbers(from, 1000).forEach((data) => robot.send("/count", Count.encode({ data })));
  play(first, 0);
  await dashboard.sees((app) => app.got["/count"].length).toBeGreaterThan(0);
  play(first, 1000);
  await first.close();
  await dashboard.state().toBe("reconnecting");

  const second = await robots.foxglove({ port: first.port, subprotocol: "foxglove.sdk.v1" });
  second.addChannel(channel("/changing", Blob));
  second.addChannel(channel("/count", Count));
  await second.subscribed("/count", "/changing");
  second.send("/changing", Blob.encode({ index: 5, data: [] }));
  play(second, 5000);
  await dashboard.sees((app) => app.got["/count"].at(-1).data).toBe(5999);

  const got = await dashboard.run((app) => app.got["/count"].map(({ data }) => data));
  expect(got).toEqual([...numbers(0, got.length - 1000), ...numbers(5000, 1000)]);
  await dashboard.got("/changing").toMatchObject([{ data: "old" }, { index: 5 }]);
  expect(await dashboard.run((app) => [app.states, app.link.robot.subprotocol])).toEqual([
    ["connected", "reconnecting", "connected"],
    "foxglove.sdk.v1",
  ]);
  const file = await dashboard.run(
    async (app) => new Uint8Array(await (await app.recorder.finish()).blob.arrayBuffer()),
  );
  const recorded = [];
  for await (const { data } of (await openRecording(file)).messages())
    recorded.push(Count.decode(data).data);
  expect(recorded).toEqual(got);
});

test("a robot that goes silent without closing is noticed, and reached again", async ({
  dashboard,
  robots,
}) => {
  const robot = await robots.foxglove();
  robot.addChannel(channel("/count", Count));
  await dashboard.run(
    (app, url, options) => {
      app.reasons = [];
      return app
        .connect(url, options)
        .then(() => app.link.watch(({ error }) => app.reasons.push(error?.message)));
    },
    robot.url,
    { ...QUICK, silenceTimeoutMs: 600, wait: false },
  );
  await dashboard.state().toBe("connected");
  for (const client of robot.clients) client.pause();
  await dashboard.sees((app) => app.reasons.join()).toMatch(/nothing arrived for 600 ms/);
  await dashboard.state().toBe("connected");
  expect(robot.connections).toBeGreaterThan(1);
});

test("with reconnect off, a lost connection closes the link and says why", async ({
  dashboard,
  robots,
}) => {
  const robot = await robots.foxglove();
  await dashboard.connect(robot.url, { reconnect: false });
  await robot.close();
  await dashboard
    .sees(({ link, runtime }) => [link.state, link.error?.code, runtime.links.length])
    .toEqual(["closed", "link_down", 0]);
  const [waiting, asking] = await dashboard.run(({ link, failure }) =>
    Promise.all([failure(() => link.connected()), failure(() => link.getParameters())]),
  );
  expect(waiting.code).toBe("link_down");
  expect(asking).toMatchObject({
    code: "closed",
    message: expect.stringContaining(waiting.message),
  });
});

test("two robots of different protocols keep apart under their prefixes", async ({
  dashboard,
  robots,
}) => {
  const [left, right] = [await robots.foxglove(), await robots.rosbridge()];
  left.addChannel(channel("/count", Count));
  right.topics.set("/count", Count);
  await dashboard.listen("/left/count", "/right/count");
  await dashboard.connect(left.url, { prefix: "/left", outgoing: ["goal"] });
  await dashboard.connect(right.url, { prefix: "right/", outgoing: ["/right/goal"] });
  await Promise.all([left.subscribed("/count"), right.subscribed("/count")]);
  left.send("/count", Count.encode({ data: 1 }));
  right.send("/count", { data: 2 });
  await dashboard
    .sees((app) => app.got)
    .toEqual({ "/left/count": [{ data: 1 }], "/right/count": [{ data: 2 }] });

  await dashboard.run(({ runtime, types }) => {
    for (const [data, topic] of ["/goal", "/left/goal", "/right/goal"].entries()) {
      runtime.publisher(topic, { type: types.Count }).publish({ data });
    }
  });
  await Promise.all([
    left.until(() => left.received.length),
    right.until(() => right.sent("publish").length),
  ]);
  expect(left.received.map(({ topic, data }) => [topic, Count.decode(data)])).toEqual([
    ["goal", { data: 1 }],
  ]);
  expect(right.sent("publish")).toEqual([{ op: "publish", topic: "/goal", msg: { data: 2 } }]);
});
