import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { encodeFrames, FrameSplitter } from "../../../src/link/relay/frames.js";
import { decodeControl, encodeControl } from "../../../src/link/relay/messages.js";
import { planRoutes } from "../../../src/link/webtransport/routes.js";
import { Guards } from "../../../src/tools/server/guards.js";
import { damage, seeded } from "../../support/random-types.js";
import { never } from "../link/sessions.js";
import { FROM_VIEWER, mutate } from "./samples.js";
import { firsts, openViewer, robotAndRelay, until } from "./viewers.js";

const TOKEN = "sixteen-or-more-characters";
const JSON_FORMAT = { encoding: "json" };

function controlFrames(payloads: Uint8Array[]) {
  return encodeFrames(
    payloads.map((bytes, i) => {
      const counts = { sequence: i + 1, streamed: i + 1, skipped: 0 };
      return { kind: "start", lane: 0, ...counts, size: bytes.length, time: undefined, bytes };
    }),
  );
}

/** Sends bytes with no client around them, and returns every frame that came back. */
async function exchange(url: string, data: Uint8Array | string, options = {}, hangUp = false) {
  const socket = new WebSocket(url, "ringway.relay.v1", options);
  const [splitter, frames] = [new FrameSplitter(), []];
  socket.on("message", (chunk: Buffer) => frames.push(...splitter.split(chunk)));
  socket.on("open", () => socket.send(data, () => hangUp && socket.close()));
  await once(socket, "close");
  return frames.map((frame) => (frame.lane === 0 ? decodeControl(frame.bytes)[0] : frame));
}

describe("starting", () => {
  test.each(["0.0.0.0", "::", "", "robot.test", "127.0.0.1.robot.test"])(
    "the host %j is refused without a long token",
    (host) => {
      expect(() => new Guards({ host })).toThrow(/beyond loopback, which needs a token/);
      expect(() => new Guards({ host, token: "short" })).toThrow(/at least 16 characters/);
      expect(new Guards({ host, token: TOKEN }).host).toBe(host);
    },
  );

  test.each([
    [{ token: "" }, /token is empty/],
    [{ allowOrigin: ["*"] }, /need a token/],
    [{ allowOrigin: ["null"] }, /need a token/],
    [{ allowOrigin: ["example.com"] }, /such as https:\/\/example.com/],
    [{ allowOrigin: ["localhost:5173"] }, /such as https:\/\/example.com/],
    [{ maxViewers: 0 }, /maxViewers must be 1 or more/],
    [{ maxRateHz: NaN }, /maxRateHz must be 1 or more/],
  ])("%j is refused", (options, message) => expect(() => new Guards(options)).toThrow(message));
});

test("only loopback origins and those that are named pass", () => {
  const guards = new Guards({ allowOrigin: ["HTTPS://App.Robot.test:443/panel/"] });
  const passes = (origin) => guards.refuseOrigin(origin) === undefined;
  const good = ["http://localhost:5173", "https://127.0.0.1", "http://[::1]:8", undefined];
  const bad = ["null", "", "file://", "http://app.robot.test", "https://app.robot.test:8443"];
  const alike = ["http://localhost.robot.test", "http://127.0.0.1.robot.test", "x://localhost"];
  expect([...good, "https://app.robot.test"].filter((origin) => !passes(origin))).toEqual([]);
  expect([...bad, ...alike].filter(passes)).toEqual([]);
});

test("a client leaves encryption only on loopback or when told to", () => {
  const urls = (url: string, options = {}) => planRoutes({ url, options }).socketUrls;
  expect(urls("https://robot.test:4433/?token=secret")).toEqual(["wss://robot.test:4433/"]);
  expect(urls("https://[::1]:4433")).toEqual(["ws://[::1]:4433/", "wss://[::1]:4433/"]);
  expect(urls("https://robot.test", { fallbackUrl: "ws://robot.test:1" })).toEqual([
    "ws://robot.test:1",
  ]);
  for (const options of [{ certificateHashes: ["ab"] }, { transport: "udp" }, { fallbackUrl: 1 }]) {
    expect(() => urls("https://robot.test", options)).toThrow(Object.keys(options)[0]);
  }
});

test("a wrong token, origin or version gets one goodbye, and nothing reaches the robot", async () => {
  const { robot, url } = await robotAndRelay({ token: TOKEN, allowTopic: ["*"] });
  robot.addChannel({ topic: "/secret" });
  const admitted = await openViewer(`${url}/?token=${TOKEN}`);
  await until(() => admitted.announced().length);
  const rest = FROM_VIEWER.slice(1);
  const hello = { op: "hello", version: 1, token: TOKEN };
  for (const [first, options, code] of [
    [{ ...hello, token: TOKEN.slice(0, -1) }, {}, "not_allowed"],
    [{ ...hello, token: "" }, {}, "not_allowed"],
    [{ op: "hello", version: 1 }, {}, "not_allowed"],
    [hello, { origin: "https://robot.test" }, "not_allowed"],
    [{ ...hello, version: 2 }, {}, "unsupported"],
    [{ ...hello, token: "x".repeat(10_000) }, {}, "message_too_large"],
    [rest[0], {}, "protocol_error"],
  ] as const) {
    const data = controlFrames([first, hello, ...rest].map((message) => encodeControl(message)));
    expect(await exchange(url, data, options)).toEqual([
      { op: "goodbye", code, message: expect.not.stringContaining(TOKEN) },
    ]);
  }
  expect(await exchange(url, "text")).toMatchObject([{ code: "protocol_error" }]);
  expect([robot.advertised, robot.isSubscribed("/secret")]).toEqual([[], false]);
});

test("the relay is read-only but for the topics that are allowed", async () => {
  const closed = await robotAndRelay();
  const open = await robotAndRelay({ allowTopic: ["/teleop/*"] });
  const [first, second] = [await openViewer(closed.url), await openViewer(open.url)];
  first.session.advertise("/teleop/cmd", JSON_FORMAT, {}).send(Uint8Array.of(1));
  second.session.advertise("/arm", JSON_FORMAT, {}).send(Uint8Array.of(2));
  second.session.advertise("/teleop/cmd", JSON_FORMAT, {}).send(Uint8Array.of(3));
  await open.robot.until(() => open.robot.received.length);
  await until(() => first.problems().length && second.problems().length);

  expect(open.robot.received).toMatchObject([{ topic: "/teleop/cmd", data: Uint8Array.of(3) }]);
  expect([closed.robot.advertised, closed.robot.received]).toEqual([[], []]);
  expect(second.problems()).toMatchObject([
    { code: "not_allowed", topic: "/arm", message: expect.stringContaining("--allow-topic") },
  ]);
});

test("messages over the size or the rate are dropped, and the viewer is told", async () => {
  const limits = { allowTopic: ["/cmd"], maxMessageBytes: 1000, maxRateHz: 5 };
  const { robot, url } = await robotAndRelay(limits);
  const { session, problems } = await openViewer(url);
  const sender = session.advertise("/cmd", JSON_FORMAT, { ordered: true });
  sender.send(new Uint8Array(1001));
  for (let i = 0; i < 500; i++) sender.send(new Uint8Array(1000));
  await until(() => problems().length > 1 && robot.received.length >= 10);
  expect(problems().slice(0, 2)).toMatchObject([
    { code: "message_too_large", message: expect.stringContaining("--max-message-bytes") },
    { code: "limit_exceeded", message: expect.stringContaining("5 messages a second") },
  ]);
  expect(robot.received.length).toBeLessThan(250);
  expect(robot.received.every(({ data }) => data.length === 1000)).toBe(true);
});

test("a command that the network held up is dropped, and later ones pass", async () => {
  const { robot, url } = await robotAndRelay({ allowTopic: ["/cmd"], maxCommandAgeMs: 300 });
  const { session, socket, problems } = await openViewer(url);
  const sender = session.advertise("/cmd", JSON_FORMAT, {});
  await robot.until(() => robot.advertised.length);

  const connection = socket["_socket"];
  connection.cork();
  connection.cork();
  sender.send(Uint8Array.of(1));
  // The outage itself, which must outlast the limit and one heartbeat.
  await sleep(700);
  connection.uncork();
  connection.uncork();
  await until(() => problems().length);
  expect(problems()[0]).toMatchObject({ code: "timeout", topic: "/cmd" });

  await until(() => (sender.send(Uint8Array.of(2)), robot.received.length));
  expect(robot.received[0].data).toEqual(Uint8Array.of(2));
});

test("a viewer beyond the limit is told so, and gets the next free place", async () => {
  const { url, logged } = await robotAndRelay({ maxViewers: 1 });
  const first = await openViewer(url);
  await expect(openViewer(url)).rejects.toThrow(/limit of 1 viewers \(--max-viewers\)/);
  first.session.close();
  await logged(/left/);
  expect((await openViewer(url)).events.info).toHaveBeenCalledOnce();
});

test("connections that never say hello keep no viewer out", async () => {
  const { url } = await robotAndRelay({ maxViewers: 1 });
  const idle = Array.from({ length: 140 }, () => new WebSocket(url, "ringway.relay.v1"));
  onTestFinished(() => idle.forEach((socket) => socket.terminate()));
  await Promise.all(idle.map((socket) => once(socket, "open")));
  expect((await openViewer(url)).events.info).toHaveBeenCalledOnce();
});

test("a viewer that floods the relay with control messages is dismissed", async () => {
  const { url } = await robotAndRelay();
  const { session, events } = await openViewer(url);
  for (let i = 0; i < 33_000; i++) session.watchGraph(false);
  await until(() => {
    for (let i = 0; i < 200; i++) session.watchGraph(false);
    return events.closed.mock.calls.length;
  });
  expect(events.closed.mock.calls[0][0].code).toBe("limit_exceeded");
});

test("a relay that is sent damaged messages goes on serving its other viewer", async () => {
  const capabilities = ["clientPublish", "services", "parameters", "assets", "connectionGraph"];
  const rights = { allowTopic: ["*"], allowService: ["*"], allowParameter: ["*"] };
  const { robot, url } = await robotAndRelay(rights, { capabilities });
  robot.server.on("error", () => {});
  robot.addChannel({ topic: "/pose" });
  const good = await openViewer(url);
  const poses = await good.receive("/pose");
  await robot.subscribed("/pose");

  let goodbyes = 0;
  for (let seed = 0; seed < 400; seed++) {
    const random = seeded(seed);
    const payloads = Array.from({ length: 6 }, () => {
      const [json] = decodeControl(encodeControl(random.pick(FROM_VIEWER)));
      const text = Buffer.from(JSON.stringify(random.chance(0.3) ? mutate(random, json) : json));
      return Buffer.concat([new Uint8Array(Uint32Array.of(text.length).buffer), text]);
    });
    const data = controlFrames([encodeControl(FROM_VIEWER[0]), ...payloads]);
    const answers = await exchange(url, seed % 3 ? data : damage(random, data), {}, true);
    goodbyes += answers.filter(({ op }) => op === "goodbye").length;
  }
  expect(goodbyes).toBeGreaterThan(100);
  robot.send("/pose", Uint8Array.of(9));
  await until(() => poses.length);
  expect([firsts(poses), robot.connections]).toEqual([[9], 1]);
  await expect(good.session.describeService("/none", never)).rejects.toMatchObject({
    code: "not_found",
  });
});
