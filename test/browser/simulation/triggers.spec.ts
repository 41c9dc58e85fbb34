import { expect, test } from "./perform.js";

for (const simulation of [false, true]) {
  test.describe(simulation ? "on a simulated clock" : "in real time", () => {
    test("any, all and match tick for the right messages, with the latest of other inputs", async ({
      perform,
    }) => {
      const logs = await perform(
        { simulation },
        async ({ simulation, launch, listen, send, until }) => {
          const names = ["any", "all", "exact", "near"];
          const logs = Object.fromEntries(names.map((name) => [name, listen(`/${name}`)]));
          await launch(
            Object.fromEntries(names.map((name) => [name, { rename: { "/log": `/${name}` } }])),
          );
          send("/c", 9);
          const script = [
            ["/a", 1, 10],
            ["/a", 2, 20],
            ["/b", 3, 21],
            ["/b", 4, 30],
            ["/a", 5, 30],
            ["/a", 6, 5],
            ["/b", 7, 5],
          ];
          for (const [i, message] of script.entries()) {
            send(...message);
            await (simulation?.step(0) ?? until(() => logs.any.length > i));
          }
          await until(() => names.every((name) => logs[name].at(-1) === "b: 6 7 9"));
          return logs;
        },
      );
      expect(logs).toEqual({
        any: [
          "a: 1 undefined 9",
          "a: 2 undefined 9",
          "b: 2 3 9",
          "b: 2 4 9",
          "a: 5 4 9",
          "a: 6 4 9",
          "b: 6 7 9",
        ],
        all: ["b: 2 3 9", "a: 5 4 9", "b: 6 7 9"],
        exact: ["a: 5 4 9", "b: 6 7 9"],
        near: ["b: 2 3 9", "a: 5 4 9", "b: 6 7 9"],
      });
    });

    test("a call waits for its async tick, and a node that stops itself leaves the others running", async ({
      perform,
    }) => {
      const result = await perform(
        { simulation },
        async ({ runtime, launch, listen, send, until, failure, errors, Reading }) => {
          const log = listen();
          const out = runtime.subscribe("/out", { type: Reading });
          await launch({ called: {}, trap: {}, scale: {} });
          const calls = await Promise.all(
            ["called", "called", "called", "scale"].map((node) => failure(runtime.tick(node))),
          );
          send("/in", 1);
          await until(
            () =>
              errors.length === 2 &&
              !runtime.graph().topics.some(({ name }) => name === "/trapped"),
          );
          send("/in", 2);
          await until(() => out.latest()?.value === 2 && log.length === 2);
          return { calls, log, stopped: errors[1] };
        },
      );
      expect(result).toEqual({
        calls: [
          "no error",
          'node_failed: Node "called" threw in tick: the second call',
          "no error",
          'not_allowed: Cannot tick node "scale": its trigger is not { call: true }.',
        ],
        log: ["call 1", "call 3"],
        stopped: { code: "node_failed", message: 'Node "trap" stopped: unreachable' },
      });
    });

    test("a node's timers fire until they are closed, and it reads transforms that came just before", async ({
      perform,
    }) => {
      const result = await perform(
        { simulation },
        async ({ runtime, simulation, launch, listen, send, until, createTransformBuffer }) => {
          const { TFMessage } = await import("ringway/ros2");
          const [log, found] = [listen(), listen("/found")];
          const link = (frame_id, child_frame_id, sec, x) => ({
            header: { frame_id, stamp: { sec } },
            child_frame_id,
            transform: { translation: { x }, rotation: { w: 1 } },
          });
          runtime
            .publisher("/tf_static", { type: TFMessage, history: 1 })
            .publish({ transforms: [link("base", "laser", 0, 0.5)] });
          const onPage = createTransformBuffer(runtime);
          await launch({ timers: {}, locator: { rename: { log: "/found" } } });
          runtime
            .publisher("/tf", { type: TFMessage })
            .publish({ transforms: [link("map", "base", 1, 10), link("map", "base", 2, 20)] });
          send("/a", 0, 1250);
          await simulation?.step(200);
          await until(() => log.at(-1) === "after" && found.length > 0);
          return {
            log: [...new Set(log)],
            found,
            onPage: onPage.lookup("laser", "map").translation.x,
          };
        },
      );
      expect(result).toEqual({ log: ["every", "after"], found: ["13"], onPage: -20.5 });
    });
  });
}
