import { expect } from "@playwright/test";

// The last is larger than a private module's first memory, and than the arena's.
const LENGTHS = [0, 1, 7, 20_001, 2_500_000];

/** Runs modules that do what fixtures/scaler.c does, between two TypeScript nodes, and checks all they send. */
export async function checkChain(run, modules: { bytes: Uint8Array; mode: string }[]) {
  const given = modules.map(({ bytes, mode }) => ({ bytes: new Uint8Array(bytes), mode }));
  const { readings, traces } = await run(
    new URL("./scalers.page.ts", import.meta.url),
    "chain",
    given,
    LENGTHS,
  );
  const [count, gain] = [modules.length, 2 ** modules.length];
  const suffixes = modules.map((_, i) => `→${i}`).join("");

  expect(readings).toMatchObject([
    {
      ok: count % 2 === 0,
      id: -(2n ** 62n) - BigInt(count),
      at: [gain, -gain / 2, (1e300 / 2 ** 20) * gain],
    },
    { at: [-5 * gain, -10 * gain, -15 * gain] },
  ]);
  expect(traces).toMatchObject(
    LENGTHS.map((length) => ({ name: (length > 0 ? "böw 🛰" : "") + suffixes, length, wrong: 0 })),
  );

  // seen[0] is from the TypeScript source, and the last from the sink.
  [readings[0], ...traces, readings[1]].forEach(({ seen }, tick) => {
    expect(seen[1].time).toBe(2n ** 63n + 5n);
    const inArena = [true, ...modules.map(({ mode }) => mode === "in-place"), true];
    for (let i = 1; i < seen.length; i++) {
      // Each instance counts in static data of its own.
      expect(seen[i].ticks).toBe(tick + 1);
      const foundAt = i > count ? seen[i].written_at : seen[i].read_at;
      if (inArena[i - 1] && inArena[i])
        expect(foundAt, `the address at stage ${i}`).toBe(seen[i - 1].written_at);
    }
  });
}
