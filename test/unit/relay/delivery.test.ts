import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { seeded } from "../../support/random-types.js";
import { simulatedPeers } from "./simulated-path.js";

// Time is simulated here, so the ages are exact and the same on every machine.
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms);
const bytes = (length: number) => new Uint8Array(length);
const worstAge = (messages) => Math.max(...messages.map(({ ageMs }) => ageMs));
const bytesIn = (messages) => messages.reduce((sum, message) => sum + message.bytes, 0);

describe.each([
  ["WebSocket", false],
  ["WebTransport", true],
])("over %s", (_, independent) => {
  test("a pose stays fresh beside a camera at twice the path's capacity, which it still fills", async () => {
    const { topic } = simulatedPeers({ independent, bytesPerSecond: 1e6, delayMs: 20 });
    const [camera, pose] = [topic(), topic()];
    const stops = [camera.every(50, 100_000), pose.every(20, 80)];
    await pass(20_000);
    expect(worstAge(pose.got)).toBeLessThan(100);
    expect(worstAge(camera.got)).toBeLessThan(400);
    expect(bytesIn(camera.got)).toBeGreaterThan(0.9 * 20e6);

    for (const stop of stops) stop();
    await pass(2000);
    expect(pose.lost).toEqual({});
    expect(Object.keys(camera.lost)).toEqual(["overflow"]);
    expect(camera.accounted()).toBe(camera.sentAt.length);
  });

  test("the window follows a path that slows down, lengthens and recovers", async () => {
    const path = { independent, bytesPerSecond: 4e6, delayMs: 5 };
    const { topic } = simulatedPeers(path);
    const [camera, pose] = [topic(), topic()];
    camera.every(20, 100_000);
    pose.every(50, 80);
    const settled = async (conditions) => {
      Object.assign(path, conditions);
      await pass(14_000);
      camera.got.length = pose.got.length = 0;
      await pass(2000);
      const share = bytesIn(camera.got) / (2 * path.bytesPerSecond);
      return { share, queueMs: worstAge(pose.got) - path.delayMs };
    };
    await pass(1000);
    for (const conditions of [
      { bytesPerSecond: 300_000 },
      { bytesPerSecond: 2e6, delayMs: 100 },
      { bytesPerSecond: 4e6, delayMs: 5 },
    ]) {
      const { share, queueMs } = await settled(conditions);
      expect(share, JSON.stringify(conditions)).toBeGreaterThan(0.75);
      expect(queueMs, JSON.stringify(conditions)).toBeLessThan(150);
    }
  });

  test("a path that stalls half the time, as busy Wi-Fi does, is still well used", async () => {
    const path = { independent, bytesPerSecond: 1e6, delayMs: 5, stalledUntil: 0 };
    const random = seeded(1);
    setInterval(() => (path.stalledUntil = performance.now() + random.below(120)), 120);
    const { topic } = simulatedPeers(path);
    const [camera, pose] = [topic(), topic()];
    camera.every(50, 100_000);
    pose.every(20, 80);
    await pass(15_000);
    expect(bytesIn(camera.got)).toBeGreaterThan(0.6 * 15e6);
    expect(worstAge(pose.got)).toBeLessThan(200);
  });

  test("a command passes an ordered transfer, which arrives whole", async () => {
    const { topic } = simulatedPeers({ independent, bytesPerSecond: 1e6, delayMs: 5 });
    const [transfer, command] = [topic({ ordered: true }), topic({ ordered: true })];
    for (let i = 0; i < 3000; i++) transfer.send(bytes(i % 100 ? 500 : 50_000));
    await pass(500);
    command.send(bytes(52));
    await pass(5000);
    expect(command.got[0].ageMs).toBeLessThan(60);
    expect(transfer.numbers()).toEqual(transfer.sentAt.map((_, i) => i));
  });

  test("a path too slow for any image to be fresh still delivers some", async () => {
    const { topic } = simulatedPeers({ independent, bytesPerSecond: 100_000 });
    const camera = topic();
    const stop = camera.every(100, 300_000);
    await pass(20_000);
    stop();
    await pass(10_000);
    expect(camera.got.length).toBeGreaterThanOrEqual(5);
    expect(camera.lost.incomplete).toBeGreaterThan(0);
    expect(camera.accounted()).toBe(camera.sentAt.length);
  });

  test("a flood of small messages neither ages nor starves the large ones", async () => {
    const { topic } = simulatedPeers({ independent, bytesPerSecond: 200_000, delayMs: 5 });
    const [flood, map] = [topic(), topic({ ordered: true })];
    flood.every(2, 900);
    await pass(1000);
    map.send(bytes(20_000));
    await pass(8000);
    expect(map.numbers()).toEqual([0]);
    expect(worstAge(flood.got.slice(-500))).toBeLessThan(400);
  });

  test("a burst that the path has room for loses nothing", async () => {
    const { topic } = simulatedPeers({ independent });
    const burst = topic();
    for (let i = 0; i < 1000; i++) burst.send(bytes(100));
    await pass(100);
    expect(burst.numbers()).toEqual(burst.sentAt.map((_, i) => i));
  });

  test("an ordered topic that outruns its queue loses the oldest, and says how many", async () => {
    const { topic } = simulatedPeers({ independent });
    const clouds = topic({ ordered: true });
    const cloud = bytes(2 ** 20);
    for (let i = 0; i < 100; i++) clouds.send(cloud);
    await pass(1000);
    expect(clouds.lost).toEqual({ overflow: 37 });
    expect(clouds.numbers()).toEqual(Array.from({ length: 63 }, (_, i) => 37 + i));
  });

  test("a message over the receiver's limit is counted, and the next one arrives", async () => {
    const { topic } = simulatedPeers({ independent });
    const limited = topic({ ordered: true }, 10_000);
    for (const size of [10_001, 10_000, 0]) limited.send(bytes(size));
    await pass(100);
    expect([limited.lost, limited.numbers()]).toEqual([{ oversized: 1 }, [1, 2]]);
  });
});

test("small live messages take datagrams, large ones a stream each, and ordered ones neither", async () => {
  const { topic, counts } = simulatedPeers({ independent: true });
  const [live, ordered] = [topic(), topic({ ordered: true })];
  for (const [sender, size, datagrams, streams] of [
    [ordered, 10, 0, 0],
    [ordered, 100_000, 0, 0],
    [live, 991, 1, 0],
    [live, 992, 1, 1],
    [live, 100_000, 1, 2],
  ] as const) {
    sender.send(bytes(size));
    await pass(500);
    expect(counts).toMatchObject({ datagrams, streams });
  }
  expect([live.numbers(), ordered.numbers()]).toEqual([
    [0, 1, 2],
    [0, 1],
  ]);
});

test.each([2, 40])("redundancy saves most lost datagrams sent %i ms apart", async (intervalMs) => {
  const lostWith = async (redundant: boolean) => {
    const random = seeded(intervalMs);
    const { topic } = simulatedPeers({ independent: true, loses: () => random.chance(0.1) });
    const pose = topic({ redundant });
    const stop = pose.every(intervalMs, 80);
    await pass(2000 * intervalMs);
    stop();
    await pass(500);
    expect(pose.accounted()).toBe(2000);
    expect(new Set(pose.numbers()).size).toBe(pose.got.length);
    return pose.lost.network;
  };
  expect(await lostWith(false)).toBeGreaterThan(150);
  expect(await lostWith(true)).toBeLessThan(40);
});

test("a topic's last message arrives although its datagram is lost", async () => {
  const { topic } = simulatedPeers({ independent: true, loses: () => true });
  const state = topic();
  for (let i = 0; i < 3; i++) state.send(bytes(10));
  await pass(500);
  expect([state.numbers(), state.lost]).toEqual([[2], { network: 2 }]);
});

test.each([
  [30, [0, 1], {}],
  [500, [1], { incomplete: 1 }],
])("a datagram that passes a stream by %i ms keeps the order", async (streamDelayMs, got, lost) => {
  const { topic } = simulatedPeers({ independent: true, streamDelayMs });
  const mixed = topic();
  mixed.send(bytes(2000));
  mixed.send(bytes(10));
  await pass(1000);
  expect([mixed.numbers(), mixed.lost]).toEqual([got, lost]);
});
