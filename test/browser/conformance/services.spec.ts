import { expect, onBothTransports, test } from "../../support/scenario.js";

onBothTransports(() => {
  test("a service is called between any two threads, and a call waits for it to appear", async ({
    scenario,
  }) => {
    const result = await scenario(async ({ runtime, worker, Add, range }) => {
      const early = runtime.call("/add", Add, { a: 1, b: 2 }, { timeoutMs: 60_000 });
      const [server, client] = [await worker(), await worker()];
      await server.run(
        ({ bus, Add }) => void bus.serve("/add", Add, async ({ a, b }) => ({ sum: a + b })),
      );
      runtime.serve("/double", Add, ({ a }) => ({ sum: 2 * a }));
      const fromWorker = await client.run(({ bus, Add }) =>
        Promise.all([bus.call("/add", Add, { a: 3, b: 4 }), bus.call("/double", Add, { a: 21 })]),
      );
      const many = await Promise.all(
        range(3000).map((a) => runtime.call("/add", Add, { a, b: 1 }, { timeoutMs: 60_000 })),
      );
      return [
        await early,
        fromWorker,
        await runtime.call("/double", Add, { a: 5 }),
        many.every(({ sum }, a) => sum === a + 1),
      ];
    });
    expect(result).toEqual([{ sum: 3 }, [{ sum: 7 }, { sum: 42 }], { sum: 10 }, true]);
  });

  test("a handler's error keeps its stack, and wrong types and values name their field", async ({
    scenario,
  }) => {
    const errors = await scenario(async ({ runtime, worker, Add, failure, message, t }) => {
      await (
        await worker()
      ).run(({ bus, Add }) => {
        bus.serve("/add", Add, function addCarefully({ a }) {
          if (a === 1) throw new TypeError("not one");
          return { sum: 0.5 };
        });
      });
      const Other = message("Other", { a: t.int32, b: t.float32 });
      return [
        await failure(() => runtime.call("/add", Add, { a: 1 })),
        await failure(() => runtime.call("/add", Add, { a: 2 })),
        await failure(() => runtime.call("/add", Add, { b: "x" })),
        await failure(() => runtime.call("/add", { ...Add, request: Other }, {})),
        await failure(() => runtime.call("/add", { ...Add, response: Other }, {})),
        await failure(() => runtime.serve("/add", Add, () => ({}))),
      ];
    });
    expect(errors).toMatchObject([
      {
        code: "service_failed",
        message: 'The service "/add" failed: not one',
        stack: expect.stringContaining("addCarefully"),
      },
      { code: "service_failed", message: expect.stringContaining('field "sum"') },
      { code: "invalid_value", field: "b" },
      { code: "type_mismatch", field: "b" },
      { code: "type_mismatch", field: "a", topic: "/add" },
      { code: "not_allowed" },
    ]);
  });

  test("a deadline or a cancel rejects the call and aborts the handler, and a dead server rejects it too", async ({
    scenario,
  }) => {
    const result = await scenario(async ({ runtime, worker, Add, failure }) => {
      const server = await worker();
      await server.run(({ bus, kept, Add }) => {
        Object.assign(kept, { begun: [], aborted: [] });
        bus.serve(
          "/slow",
          Add,
          ({ a }, { signal }) =>
            new Promise(() => (kept.begun.push(a), (signal.onabort = () => kept.aborted.push(a)))),
        );
      });
      const begun = (a) =>
        server.run(({ kept, until }, a) => until(() => kept.begun.includes(a)), a);
      const controller = new AbortController();
      const cancelled = failure(() =>
        runtime.call("/slow", Add, { a: 1 }, { signal: controller.signal }),
      );
      await begun(1);
      controller.abort();
      const late = await failure(() => runtime.call("/slow", Add, { a: 2 }, { timeoutMs: 50 }));
      const aborted = await server.run(({ kept, until }) =>
        until(() => kept.aborted.length === 2 && kept.aborted),
      );
      const orphaned = failure(() => runtime.call("/slow", Add, { a: 3 }, { timeoutMs: 100_000 }));
      await begun(3);
      server.raw.terminate();
      const nobody = await failure(() => runtime.call("/nobody", Add, {}, { timeoutMs: 20 }));
      return [aborted, (await cancelled).code, late.code, (await orphaned).code, nobody.message];
    });
    expect(result).toEqual([
      [1, 2],
      "aborted",
      "timeout",
      "closed",
      'Cannot call "/nobody": nothing served it within 20 ms.',
    ]);
  });
});
