import { once } from "node:events";
import { WebSocketServer } from "ws";
import { generatedFlight, realFlight } from "../browser/main-job/flight.js";
import { corpus } from "../support/corpus.js";
import { expect, test } from "./network.js";

for (const [name, load] of Object.entries({ real: realFlight, generated: generatedFlight })) {
  test(`two browsers on joined routers exchange the ${name} flight whole and call a service`, async ({
    here,
    network,
  }) => {
    test.skip(name === "real" && !corpus, "needs RINGWAY_CORPUS");
    const poses = (await load()).messages.map(({ value }) => value);
    const first = await network.router();
    const second = await network.router(first);
    const there = await network.machine({ ownBrowser: true });
    await there.run(({ runtime, types: { Add }, connect }, url) => {
      runtime.serve("/add", Add, ({ a, b }) => ({ sum: a + b }));
      return connect(url, { serve: { "/add": Add }, maxBacklogMs: Infinity });
    }, second.url);
    await there.run((app) => app.listen("/pose"));
    await here.connect(first, { outgoing: [{ topic: "/pose", ordered: true }] });
    await here.run((app) => {
      app.poses = app.stream("/pose", { type: app.types.PoseStamped }, () => ({}));
    });
    await there.sees((app) => app.got["/pose"].length).toBeGreaterThan(0);
    await here.run((app) => app.poses.stop());

    const flown = (app) => app.got["/pose"].filter(({ header }) => header.stamp.sec > 0);
    for (let at = 0; at < poses.length; at += 2000) {
      const part = poses.slice(at, at + 2000);
      await here.run((app, json) => {
        for (const pose of JSON.parse(json)) app.poses.publisher.publish(pose);
      }, JSON.stringify(part));
      await there.sees(`(app) => (${flown})(app).length`).toBe(at + part.length);
    }
    const arrived = await there.run(`(app) => JSON.stringify((${flown})(app))`);
    expect(arrived === JSON.stringify(poses)).toBe(true);

    await here.sees((app) => app.link.services).toEqual(["/add"]);
    expect(await here.run((app) => app.link.call("/add", { a: 2, b: 3 }))).toEqual({ sum: 5 });
    for (const machine of [here, there]) expect(await machine.run((app) => app.errors)).toEqual([]);
  });
}

test("a topic crosses only while it is wanted, with its own name, type and history, and never echoes", async ({
  here,
  network,
}) => {
  const router = await network.router();
  const there = await network.machine();
  const topic = "höhe */$ #1";
  await here.connect(router, { outgoing: ["höhe*", { topic: "/route", history: true }] });
  await there.connect(router);
  await here.run((app, topic) => {
    const { Height, Count } = app.types;
    app.listen(topic);
    app.heights = app.stream(topic, { type: Height }, (n) => ({ metresUp: n, tags: { a: 1 } }));
    app.stream("/private", { type: Count });
    const route = app.runtime.publisher("/route", { type: Count, history: 2 });
    for (const data of [1, 2, 3]) route.publish({ data });
  }, topic);
  await there.sees((app) => app.link.topics.toSorted()).toEqual(["/route", topic]);
  const sentIn20 = () =>
    here.run(async ({ link, heights }) => {
      const [before, until] = [await link.stats(), heights.count + 20];
      while (heights.count < until) await new Promise((resolve) => setTimeout(resolve, 10));
      return (await link.stats()).sent.messages - before.sent.messages;
    });
  expect(await sentIn20()).toBe(0);

  const wanting = (app, topic) =>
    new Promise((resolve) => {
      app.wants = app.runtime.subscribe(topic, { type: app.types.Height }, ({ tags }) =>
        resolve(tags.get("a")),
      );
    });
  expect(await there.run(wanting, topic)).toBe(1);
  await there.run((app) => app.wants.close());
  await expect.poll(sentIn20).toBe(0);
  await there.run(wanting, topic);
  expect((await there.run((app) => app.link.stats())).received.dropped.networkLoss).toBe(0);

  await there.run((app) => app.listen("/route"));
  await there.got("/route").toEqual([{ data: 2 }, { data: 3 }]);
  expect((await here.run((app) => app.link.stats())).received.messages).toBe(0);
  for (const machine of [here, there]) expect(await machine.run((app) => app.errors)).toEqual([]);
});

test("nodes can call a named service, and hear why it failed", async ({ here, network }) => {
  const router = await network.router();
  const there = await network.machine();
  await there.run(({ runtime, types: { Add }, connect }, url) => {
    runtime.serve("/unlisted", Add, () => ({}));
    runtime.serve("/add", Add, ({ a, b }) => {
      if (a < 0) throw new Error("a is negative");
      return { sum: a + b };
    });
    return connect(url, { serve: { "/add": Add } });
  }, router.url);
  await here.run(
    (app, url) => app.connect(url, { services: { "/add": app.types.Add } }),
    router.url,
  );
  await here.sees((app) => app.link.services).toEqual(["/add"]);
  const results = await here.run(async ({ runtime, link, failure, types: { Add, SetBool } }) => [
    await runtime.call("/add", Add, { a: 1, b: 2 }),
    await failure(() => link.call("/add", Add, { a: -1 })),
    await failure(() => link.call("/add", SetBool, {})),
    await failure(() => link.call("/unlisted", Add, {})),
  ]);
  expect(results).toMatchObject([
    { sum: 3 },
    { code: "service_failed", message: expect.stringContaining("a is negative") },
    { code: "type_mismatch" },
    { code: "not_found" },
  ]);
});

test("large messages cross whole and in order, and one above maxMessageBytes is dropped alone", async ({
  here,
  network,
}) => {
  const router = await network.router();
  const there = await network.machine({ runtimeOptions: { maxMessageBytes: 4 * 2 ** 20 } });
  await here.connect(router, { outgoing: [{ topic: "/blob", ordered: true }] });
  await there.connect(router, { maxBacklogMs: Infinity });
  await there.run((app) => {
    app.blobs = [];
    app.runtime.subscribe("/blob", ({ index, data }) => {
      app.ready = true;
      if (index > 0) app.blobs.push([index, data.length, data.every((byte) => byte === index)]);
    });
  });
  await here.run((app) => {
    app.blobs = app.stream("/blob", { type: app.types.Blob }, () => ({}));
  });
  await there.sees((app) => app.ready).toBe(true);
  await here.run(({ blobs }) => {
    blobs.stop();
    [3e6, 5e6, 10].forEach((size, at) => {
      blobs.publisher.publish({ index: at + 1, data: new Uint8Array(size).fill(at + 1) });
    });
  });
  await there
    .sees((app) => app.blobs)
    .toEqual([
      [1, 3e6, true],
      [3, 10, true],
    ]);
  await there.sees((app) => app.errors).toMatchObject([{ code: "message_too_large" }]);
});

test("wrong options and a server of another kind fail with their cause", async ({
  here,
  network,
}) => {
  const router = await network.router();
  const failure = (url, options) =>
    here.run((app, ...args) => app.failure(() => app.connect(...args)), url, options);
  expect(await failure(router.url, { domainId: -1 })).toMatchObject({
    code: "invalid_argument",
    message: expect.stringContaining("domainId"),
  });
  expect(await failure(router.url, { keys: { "/a": "/a" } })).toMatchObject({
    code: "invalid_argument",
    message: expect.stringContaining('the key of "/a"'),
  });
  const stranger = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  network.keep(stranger.on("connection", (socket) => socket.on("message", () => socket.close())));
  await once(stranger, "listening");
  await here.connect({ url: `zenoh+ws://127.0.0.1:${stranger.address().port}` }, { wait: false });
  await here.sees((app) => app.link.error?.message).toContain("zenoh-bridge-remote-api 1.10");
});
