import { setTimeout as sleep } from "node:timers/promises";
import { numbered } from "../../webtransport/numbered.js";
import { expect, test } from "./rig.js";

const PAGE = new URL("./transport.page.ts", import.meta.url);
const TOKEN = "a-token-for-this-test";
const PATIENT = ["--max-command-age-ms", "600000"];

const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);
const ascending = (numbers: number[]) => numbers.every((n, i) => i === 0 || n > numbers[i - 1]);
const total = (counts: Record<string, number> = {}) =>
  Object.values(counts).reduce((sum, count) => sum + count, 0);

test("messages of every size cross real WebTransport in both directions @firefox", async ({
  run,
  robot,
  relay,
}) => {
  for (const topic of ["/live", "/ordered"]) robot.addChannel({ topic });
  const { url, certificateHashes, close } = await relay("--allow-topic", "/cmd", ...PATIENT);
  const options = { certificateHashes, transport: "webtransport" };
  expect(await run(PAGE, "open", url, options)).toBe("webtransport");
  await run(PAGE, "subscribe", "/live");
  await run(PAGE, "subscribe", "/ordered", { ordered: true });
  await robot.subscribed("/live", "/ordered");

  const sizes = [4, 991, 992, 5000, 300_000, 3_000_000, 64];
  for (const [i, size] of sizes.entries()) robot.send("/ordered", numbered(i, size));
  for (const [i, size] of sizes.entries()) {
    robot.send("/live", numbered(i, size));
    await expect.poll(() => run(PAGE, "last", "/live"), { intervals: [10] }).toBe(i);
  }
  for (const [i, size] of sizes.entries()) {
    await run(PAGE, "publish", "/cmd", [i], size);
    await robot.until(() => robot.received.length > i);
    expect(Buffer.alloc(size, i).equals(robot.received[i].data)).toBe(true);
  }
  await expect
    .poll(() => run(PAGE, "read"))
    .toMatchObject({ received: { "/live": upTo(7), "/ordered": upTo(7) }, damaged: 0 });

  // A stop command must not be lost for being the last thing before the page closes its link.
  await run(PAGE, "publishAndClose", "/cmd", [99]);
  await robot.until(() => robot.received.at(-1).data[0] === 99 && !robot.isSubscribed("/live"));
  expect(robot.received).toHaveLength(sizes.length + 1);
  expect(await close()).toBe(0);
});

test("on a path that drops packets, every loss is counted and the last message arrives", async ({
  run,
  robot,
  relay,
  network,
}) => {
  const deliveries = { "/once": {}, "/twice": { redundant: true }, "/all": { ordered: true } };
  const topics = Object.keys(deliveries);
  for (const topic of topics) robot.addChannel({ topic });
  const { port, certificateHashes } = await relay();
  const path = await network(port, { delayMs: 2 });
  await run(PAGE, "open", `https://127.0.0.1:${path.port}`, {
    certificateHashes,
    transport: "webtransport",
  });
  for (const topic of topics) await run(PAGE, "subscribe", topic, deliveries[topic]);
  await robot.subscribed(...topics);

  path.conditions.loss = 0.15;
  const count = 300;
  for (let i = 0; i < count; i++) {
    // Too large to share a packet, so that each copy takes its own chance.
    for (const topic of topics) robot.send(topic, numbered(i, topic === "/all" ? 16 : 800));
    await sleep(4);
  }
  for (const topic of topics) await expect.poll(() => run(PAGE, "last", topic)).toBe(count - 1);

  const { received, lost, damaged } = await run(PAGE, "read");
  expect(damaged).toBe(0);
  expect(received["/all"]).toEqual(upTo(count));
  expect(lost["/all"]).toBeUndefined();
  for (const topic of ["/once", "/twice"]) {
    expect(ascending(received[topic])).toBe(true);
    expect(received[topic].length + total(lost[topic])).toBe(count);
  }
  expect(lost["/once"].network).toBeGreaterThan(0);
});

test("an image that a slow path makes stale is given up, and counted apart from overflow", async ({
  run,
  robot,
  relay,
  network,
}) => {
  for (const topic of ["/image", "/pose"]) robot.addChannel({ topic });
  const { port, certificateHashes } = await relay();
  const path = await network(port, { bytesPerSecond: 50_000 });
  await run(PAGE, "open", `https://127.0.0.1:${path.port}`, {
    certificateHashes,
    transport: "webtransport",
  });
  await run(PAGE, "subscribe", "/image");
  await run(PAGE, "subscribe", "/pose");
  await robot.subscribed("/image", "/pose");

  // At this rate the image would take ten minutes. The pose passes it.
  robot.send("/image", numbered(0, 30_000_000));
  robot.send("/pose", numbered(7));
  await expect.poll(() => run(PAGE, "last", "/pose")).toBe(7);
  expect(await run(PAGE, "last", "/image")).toBeUndefined();

  robot.send("/image", numbered(1, 5000));
  await expect.poll(() => run(PAGE, "last", "/image")).toBe(1);
  expect((await run(PAGE, "read")).lost).toEqual({ "/image": { incomplete: 1 } });
});

test("a network that drops UDP is crossed by WebSocket", async ({ run, robot, relay, network }) => {
  robot.addChannel({ topic: "/pose" });
  const { port, certificateHashes } = await relay();
  const path = await network(port, {}, false);
  const url = `https://127.0.0.1:${path.port}`;
  expect(await run(PAGE, "open", url, { certificateHashes })).toBe("websocket");
  await run(PAGE, "subscribe", "/pose");
  await robot.subscribed("/pose");
  robot.send("/pose", numbered(5));
  await expect.poll(() => run(PAGE, "last", "/pose")).toBe(5);
});

test("the relay outlives a page that vanishes with its connection open", async ({
  page,
  run,
  robot,
  relay,
}) => {
  robot.addChannel({ topic: "/pose" });
  const { url, certificateHashes, printed, close } = await relay();
  await run(PAGE, "open", url, { certificateHashes, transport: "webtransport" });
  await run(PAGE, "subscribe", "/pose");
  await robot.subscribed("/pose");
  await page.close();
  await printed(/^A viewer at .* left/);
  await robot.until(() => !robot.isSubscribed("/pose"));
  expect(await close()).toBe(0);
});

test("a wrong token or certificate hash gets nothing, and the right ones get in", async ({
  run,
  robot,
  relay,
}) => {
  robot.addChannel({ topic: "/secret" });
  const { url, port, certificateHashes } = await relay("--token", TOKEN);
  for (const transport of ["webtransport", "websocket"]) {
    for (const token of [undefined, `${TOKEN}x`]) {
      expect(await run(PAGE, "open", url, { certificateHashes, transport, token })).toEqual({
        code: "not_allowed",
        message: expect.stringContaining(token ? "the token is wrong" : "needs a token"),
        topics: [],
      });
    }
  }
  const only = { transport: "webtransport", token: TOKEN };
  expect(await run(PAGE, "open", url, { ...only, certificateHashes: ["ab".repeat(32)] })).toEqual({
    code: "connection_failed",
    message: expect.stringContaining("certificateHashes"),
    topics: [],
  });
  // On loopback the hashes are fetched.
  const byName = `https://localhost:${port}/?token=${TOKEN}`;
  expect(await run(PAGE, "open", byName, { transport: "webtransport" })).toBe("webtransport");
});

test.describe("a page from another origin, which is not a secure context", () => {
  test.use({ serving: "insecure" });

  test("gets nothing until the origin is allowed, and then uses WebSocket", async ({
    run,
    origin,
    robot,
    relay,
  }) => {
    robot.addChannel({ topic: "/secret" });
    const [closed, open] = await Promise.all([relay(), relay("--allow-origin", origin)]);
    expect(await run(PAGE, "open", closed.url, {})).toEqual({
      code: "not_allowed",
      message: expect.stringContaining(`the origin "${origin}" is not allowed`),
      topics: [],
    });
    expect(await run(PAGE, "open", open.url, {})).toBe("websocket");
  });
});

test("a secure page from another origin gets nothing over WebTransport", async ({
  page,
  run,
  origin,
  robot,
  relay,
}) => {
  robot.addChannel({ topic: "/secret" });
  const { url, certificateHashes } = await relay();
  // Browsers take any name under localhost for loopback, and for a secure context.
  await page.goto(origin.replace("127.0.0.1", "other.localhost"));
  expect(await run(PAGE, "open", url, { certificateHashes, transport: "webtransport" })).toEqual({
    code: "not_allowed",
    message: expect.stringContaining("--allow-origin"),
    topics: [],
  });
});
