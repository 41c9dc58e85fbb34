import { createCodec } from "../../../src/codec/message-codec.js";
import { ros2Schema } from "../../../src/schema/ros2msg-text.js";
import { FoxgloveServer } from "../../../src/tools/server/foxglove-server.js";
import { Reading } from "./messages.js";
import { expect, test } from "./perform.js";

for (const transport of ["shared-memory", "message-port"]) {
  test.describe(transport, () => {
    test("periods, timers, ages and stamps follow the steps", async ({ perform }) => {
      const result = await perform(
        { transport, simulation: { startTime: 1_000_000_000n } },
        async ({ runtime, simulation, launch, listen, send }) => {
          const [beats, timers] = [listen("/log", true), listen("/timers", true)];
          await launch({ beat: {}, timers: { rename: { log: "/timers" } } });
          await simulation.step(15);
          send("/a", 4);
          await simulation.step(35);
          const seen = [...beats];
          await Promise.all([simulation.step(50), simulation.step(0.5)]);
          return { seen, timers, count: beats.length, now: runtime.now(), state: simulation.state };
        },
      );
      expect(result).toEqual({
        seen: ["1010 undefined", "1020 4", "1030 4", "1040 4", "1050 undefined"],
        timers: ["1020 every", "1040 every", "1080 after"],
        count: 10,
        now: 1_100_500_000n,
        state: "paused",
      });
    });

    test("a recorder with a short queue slows the simulation and loses nothing", async ({
      perform,
    }) => {
      const result = await perform(
        { transport, simulation: true },
        async ({ runtime, simulation, launch }) => {
          const { openRecording } = await import("ringway/mcap");
          const recorder = await runtime.record({ storage: "memory", depth: 32 });
          const timed = await runtime.record({
            storage: "memory",
            include: "/log",
            durationMs: 105,
          });
          await launch({ flood: {}, beat: {} });
          await simulation.step(200);
          const { blob, droppedCount, messageCount } = await recorder.finish();
          const { startTime, endTime } = (await openRecording(blob)).statistics;
          return {
            droppedCount,
            messageCount,
            startTime,
            endTime,
            timed: (await timed.finished).messageCount,
          };
        },
      );
      expect(result).toEqual({
        droppedCount: 0,
        messageCount: 1620,
        startTime: 1_000_000n,
        endTime: 200_000_000n,
        timed: 10,
      });
    });

    test("a player drives the clock, feeds the nodes, and takes it back with a seek", async ({
      perform,
    }) => {
      const result = await perform(
        { transport, simulation: true },
        async ({ runtime, simulation, launch, listen, until, Reading, errors }) => {
          const second = 1_000_000_000n;
          const start = 1_700_000_000n * second;
          const recorder = await runtime.record({ storage: "memory" });
          const publisher = runtime.publisher("/in", { type: Reading });
          for (const value of [0, 1, 2])
            publisher.publish({ value }, { time: start + BigInt(value) * second });
          const recording = await recorder.finish();
          const beats = listen();
          const scaled = [];
          runtime.subscribe("/out", { type: Reading }, ({ value }, { time }) =>
            scaled.push([value, time - start]),
          );
          await launch({ beat: {}, scale: {} });
          const player = await runtime.play(recording, { speed: 20, paused: true });
          simulation.follow(player);
          await until(() => simulation.time === start);
          await player.resume();
          await until(
            () => simulation.time === player.endTime && scaled.length === 3 && beats.length >= 200,
          );
          await player.seek(start + second);
          await until(() => simulation.time === start + second && scaled.length === 4);
          scaled[3].pop();
          await simulation.step(10);
          return { scaled, beats: beats.length, errors };
        },
      );
      expect(result).toEqual({
        scaled: [[0, 0n], [1, 1_000_000_000n], [2, 2_000_000_000n], [1]],
        beats: 201,
        errors: [],
      });
    });
  });
}

test("it runs at a speed or flat out with no tick missed, stands still when paused, and follows a clock topic", async ({
  perform,
}) => {
  const result = await perform(
    { simulation: { speed: 5 } },
    async ({ runtime, simulation, launch, listen, until }) => {
      const { Clock } = await import("ringway/ros2");
      const beats = listen();
      const states = new Set();
      simulation.watch(({ state }) => states.add(state));
      await launch({ beat: {} });
      const began = performance.now();
      simulation.resume();
      await until(() => beats.length >= 50);
      const ahead = Number(simulation.time) / 1e6 > 5 * (performance.now() - began);
      simulation.setSpeed(Infinity);
      await until(() => beats.length >= 300);
      await simulation.pause();
      const paused = simulation.time;
      const missed = Number(paused / 10_000_000n) - beats.length;
      const clock = runtime.publisher("/clock", { type: Clock });
      await runtime.stats();
      const moved = simulation.time - paused;
      simulation.follow("/clock");
      const before = beats.length;
      for (const sec of [500, 501, 20]) {
        clock.publish({ clock: { sec } });
        await until(() => simulation.time === BigInt(sec) * 1_000_000_000n);
      }
      await simulation.pause();
      return { ahead, missed, moved, followed: beats.length - before, states: [...states].sort() };
    },
  );
  expect(result).toEqual({
    ahead: false,
    missed: 0,
    moved: 0n,
    followed: 100,
    states: ["following", "paused", "running"],
  });
});

test("independent nodes tick at once, and the clock goes on when a worker is closed", async ({
  perform,
}) => {
  const log = await perform({ simulation: true }, async ({ simulation, launch, listen }) => {
    const log = listen();
    const pipeline = await launch({
      one: { use: "meeting", worker: "a" },
      two: { use: "meeting", worker: "b" },
    });
    await launch({ beat: {} });
    await simulation.step(10);
    await pipeline.close();
    await simulation.step(10);
    return log.sort();
  });
  expect(log).toEqual(["one", "two", "undefined", "undefined"]);
});

test("a loop that lets no time pass is named, and bad arguments are refused", async ({
  perform,
}) => {
  const failures = await perform(
    { simulation: true },
    async ({ simulation, launch, failure, errors }) => {
      await launch({ flood: { rename: { out: "/in" } }, scale: { rename: { output: "/in" } } });
      const attempt = async (work) => work();
      return [
        await failure(simulation.step(10)),
        await failure(simulation.step(NaN)),
        await failure(attempt(() => simulation.setSpeed(0))),
        await failure(attempt(() => simulation.follow({}))),
        `${simulation.time} ${simulation.state} ${errors.length}`,
      ];
    },
  );
  expect(failures).toEqual([
    expect.stringMatching(/^limit_exceeded: .* last on "\/in"/),
    expect.stringMatching(/^invalid_argument: .* NaN/),
    expect.stringMatching(/^invalid_argument: .* speed is 0/),
    expect.stringMatching(/^invalid_argument: Cannot follow/),
    "1000000 paused 0",
  ]);
});

test("a robot's time drives the clock, and its messages reach the nodes", async ({ perform }) => {
  const server = new FoxgloveServer({ name: "robot", time: true });
  const channel = server.addChannel("/in", { encoding: "cdr", schema: ros2Schema(Reading) });
  const start = 1_700_000_000_000_000_000n;
  let time = start;
  const timer = setInterval(() => {
    server.sendTime((time += 10_000_000n));
    channel.send(createCodec(Reading, "cdr").encode({ value: 21 }), time);
  }, 10);
  try {
    const result = await perform(
      { simulation: true },
      async ({ runtime, simulation, launch, until, Reading, Note }, url) => {
        const beats = [];
        runtime.subscribe("/log", { type: Note, depth: 4096 }, (_, { time }) => beats.push(time));
        const out = runtime.subscribe("/out", { type: Reading });
        await launch({ beat: {}, scale: { parameters: { gain: 2 } } });
        simulation.follow(await runtime.connect(url));
        await until(() => beats.length > 10 && out.latest());
        return { first: beats[0], span: beats[10] - beats[0], value: out.latest().value };
      },
      await server.listen(),
    );
    expect(result).toMatchObject({ span: 100_000_000n, value: 42 });
    expect(result.first).toBeGreaterThan(start);
  } finally {
    clearInterval(timer);
    await server.close();
  }
});

test("a worker that is restarted joins the clock again", async ({ perform }) => {
  const log = await perform(
    { simulation: true },
    async ({ runtime, simulation, create, listen, until }) => {
      const log = listen("/log", true);
      let worker;
      const nodes = { beat: { rename: { fresh: "/out" } }, scale: {} };
      const pipeline = await runtime.launch(
        () => (worker = create()),
        { nodes, external: ["/in"] },
        { restart: true },
      );
      await simulation.step(15);
      worker.terminate();
      await until(
        () => pipeline.workers[0].restarts === 1 && pipeline.workers[0].state === "running",
      );
      await simulation.step(20);
      return log;
    },
  );
  expect(log).toEqual(["10 undefined", "25 undefined", "35 undefined"]);
});

test("a worker that dies in the middle of a step is reported, and the others go on", async ({
  perform,
}) => {
  const result = await perform(
    { simulation: true, transport: "message-port" },
    async ({ runtime, simulation, create, listen, errors }) => {
      const workers = {};
      const beats = listen();
      const nodes = { flood: { worker: "doomed", rename: { out: "/a" } }, beat: {} };
      await runtime.launch((name) => (workers[name] = create()), { nodes });
      runtime.subscribe("/log", () => workers.doomed.terminate());
      await simulation.step(200);
      return { beats: beats.length, last: beats.at(-1), errors: errors.map(({ code }) => code) };
    },
  );
  expect(result).toEqual({ beats: 20, last: "undefined", errors: ["worker_failed"] });
});
