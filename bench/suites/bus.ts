import { interleave, type BenchPage, type Row, type Suite } from "../suite.js";

const PAGE = new URL("./bus/bus.page.ts", import.meta.url);
const WRITTEN = "payload written";

/** Ways to measure on one page. Latency is half a round trip. */
function probes({ call }: BenchPage) {
  const page = (name: string, ...args: unknown[]) => call<number>(PAGE, name, ...args);
  return {
    page,
    latency: (name: string, count: number, bytes?: number) => async () =>
      500 * (await page("run", name, count, bytes)),
    rate: (name: string, count: number) => async () => 0.001 / (await page("run", name, count)),
  };
}

async function latencyRows(browser: BenchPage, where: string): Promise<Row[]> {
  const { page, latency } = probes(browser);
  await page("startRingway", "sleep", ["pong", "ping"]);
  for (const peer of ["transfer", "comlink", "waitAsync"]) await page("startPeer", peer);
  const times = await interleave({
    // Spinning workers take both cores, so they live only for their own round.
    async spin() {
      await page("startRingway", "spin", ["pong", "ping"], "spin");
      await page("run", "spin", 150_000);
      return latency("spin", 100_000)().finally(() => page("stop", "spin"));
    },
    sleep: latency("sleep", 8000),
    transfer: latency("transfer", 2000),
    comlink: latency("comlink", 2000),
    waitAsync: latency("waitAsync", 8000),
  });
  for (const name of ["sleep", "transfer", "comlink", "waitAsync"]) await page("stop", name);
  const row = (wait: string, beside: string, ours: number[], theirs: number[], target: object) =>
    ({
      work: `24 B one way, ${wait}${where}`,
      beside,
      unit: "µs",
      ours,
      theirs,
      measure: "theirs/ours",
      note: WRITTEN,
      ...target,
      ...(where && { atLeast: undefined, atMost: undefined }),
    }) as Row;
  return [
    row("spinning", "postMessage with transfer", times.spin, times.transfer, { atLeast: 20 }),
    row("sleeping", "bare Atomics.waitAsync", times.sleep, times.waitAsync, {
      measure: "ours/theirs",
      atMost: 1.25,
    }),
    row("sleeping", "postMessage with transfer", times.sleep, times.transfer, { atLeast: 1 }),
    row("sleeping", "Comlink", times.sleep, times.comlink, { atLeast: 1 }),
  ];
}

async function sizeRows(browser: BenchPage): Promise<Row[]> {
  const { page, latency } = probes(browser);
  const sizes = { "24 B": 12, "64 KiB": 2 ** 16, "6.2 MB": 6_220_800, "16 MiB": 2 ** 24 };
  await page("startRingway", "loan", ["loanPong", "loanPing"]);
  const loans = await interleave(
    Object.fromEntries(
      Object.entries(sizes).map(([size, bytes]) => [size, latency("loan", 3000, bytes)]),
    ),
    11,
  );
  await page("stop", "loan");
  await page("startRingway", "camera", ["viewer", "viewer", "viewer", "camera"]);
  await page("startPeer", "frames", 3);
  const frames = await interleave({
    ours: () => page("run", "camera", 100),
    theirs: () => page("run", "frames", 4),
    copy: () => page("copyFrame", 50),
  });
  for (const name of ["camera", "frames"]) await page("stop", name);
  return [
    ...Object.keys(sizes)
      .slice(1)
      .map((size): Row => ({
        work: `Loaned ${size} one way`,
        beside: "itself at 24 B",
        unit: "µs",
        ours: loans[size],
        theirs: loans["24 B"],
        measure: "ours/theirs",
        atMost: 1.1,
        note: "only the last byte written",
      })),
    {
      work: "6.2 MB frame to three workers",
      beside: "postMessage to each",
      unit: "ms",
      ours: frames.ours,
      theirs: frames.theirs,
      measure: "theirs/ours",
      atLeast: 50,
      note: `${WRITTEN} once; until all three answer`,
    },
    {
      work: "6.2 MB frame to three workers",
      beside: "one bare copy into shared memory",
      unit: "ms",
      ours: frames.ours,
      theirs: frames.copy,
      measure: "ours/theirs",
      note: "the floor for a frame that is written",
    },
  ];
}

async function streamRows(browser: BenchPage): Promise<Row[]> {
  const { page, rate } = probes(browser);
  await page("startRingway", "single", ["sink", "source"]);
  await page("startRingway", "batches", ["sink", "batchSource"]);
  for (const peer of ["stream", "ringbuf", "ringbufBatches"]) await page("startPeer", peer);
  const rates = await interleave(
    {
      single: rate("single", 2 ** 19),
      batches: rate("batches", 2 ** 20),
      async packed() {
        await page("startRingway", "packed", ["packedSink", "packedSource"], "spin");
        for (let i = 0; i < 4; i++) await page("run", "packed", 2 ** 22);
        return rate("packed", 2 ** 23)().finally(() => page("stop", "packed"));
      },
      stream: rate("stream", 2 ** 15),
      ringbuf: rate("ringbuf", 2 ** 20),
      ringbufBatches: rate("ringbufBatches", 2 ** 23),
    },
    15,
  );
  for (const name of Object.keys(rates)) await page("stop", name);
  const common = {
    unit: "million/s",
    measure: "ours/theirs",
    note: `${WRITTEN}; none lost`,
  } as const;
  const batches = { ...common, work: "Stream of 24 B, in batches of 256", ours: rates.batches };
  return [
    {
      ...common,
      work: "Stream of 24 B",
      beside: "postMessage",
      ours: rates.single,
      theirs: rates.stream,
      atLeast: 15,
    },
    { ...batches, beside: "ringbuf.js, a message a call", theirs: rates.ringbuf, atLeast: 1 },
    { ...batches, beside: "ringbuf.js, 256 a call", theirs: rates.ringbufBatches, atLeast: 1 },
    {
      ...common,
      work: "Stream of 24 B, 256 in the array of one loan, spinning",
      beside: "ringbuf.js, 256 a call",
      ours: rates.packed,
      theirs: rates.ringbufBatches,
      atLeast: 1,
    },
  ];
}

async function garbageRow(browser: BenchPage): Promise<Row> {
  const { page } = probes(browser);
  const chromium = browser.page.context().browser();
  await page("startRingway", "loans", ["sink", "loanSource"], "spin");
  for (let i = 0; i < 3; i++) await page("run", "loans", 1e6);
  await chromium.startTracing(browser.page, { categories: ["devtools.timeline", "v8"] });
  await page("run", "loans", 1e7);
  await browser.page.evaluate("gc()");
  const { traceEvents } = JSON.parse((await chromium.stopTracing()).toString());
  await page("stop", "loans");
  const workers = new Set(
    traceEvents
      .filter(({ args }) => args?.name?.startsWith?.("DedicatedWorker"))
      .map(({ tid }) => tid),
  );
  const collections = traceEvents.filter(({ name }) => name === "MinorGC" || name === "MajorGC");
  if (workers.size < 2 || collections.length === 0)
    throw new Error("The trace lacks the workers, or the collection forced on the page.");
  const ours = [collections.filter(({ tid }) => workers.has(tid)).length];
  return {
    work: "Garbage collections in 10 million fixed-size loans",
    beside: "",
    unit: "collections",
    ours,
    measure: "ours",
    atMost: 0,
    note: `${WRITTEN}; both workers, spinning`,
  };
}

async function fallbackRows(browser: BenchPage): Promise<Row[]> {
  const { page, latency, rate } = probes(browser);
  await page("startRingway", "ports", ["pong", "ping"]);
  await page("startRingway", "single", ["sink", "source"]);
  for (const peer of ["transfer", "stream"]) await page("startPeer", peer);
  const got = await interleave({
    ports: latency("ports", 2000),
    transfer: latency("transfer", 2000),
    single: rate("single", 2 ** 17),
    stream: rate("stream", 2 ** 15),
  });
  const common = { measure: "ours/theirs", note: WRITTEN } as const;
  return [
    {
      ...common,
      work: "24 B one way, without isolation",
      beside: "postMessage with transfer",
      unit: "µs",
      ours: got.ports,
      theirs: got.transfer,
    },
    {
      ...common,
      work: "Stream of 24 B, without isolation",
      beside: "postMessage",
      unit: "million/s",
      ours: got.single,
      theirs: got.stream,
    },
  ];
}

const suite: Suite = async (bench) => {
  const only = process.env.RINGWAY_BENCH_PARTS?.split(",");
  const browser = await bench.open();
  const parts = {
    latency: () => latencyRows(browser, ""),
    size: () => sizeRows(browser),
    stream: () => streamRows(browser),
    garbage: () => garbageRow(browser),
    async start(): Promise<Row> {
      const { ours } = await interleave({ ours: () => probes(browser).page("firstMessage") });
      return {
        work: "From createRuntime to a new worker's first answer",
        beside: "",
        unit: "ms",
        ours,
        measure: "ours",
        note: "scripts from loopback",
      };
    },
    fallback: async () => fallbackRows(await bench.open({ isolated: false })),
    firefox: async () =>
      bench.hasFirefox ? latencyRows(await bench.open({ browser: "firefox" }), ", in Firefox") : [],
  };
  const rows = [];
  for (const [name, part] of Object.entries(parts))
    if (only?.includes(name) ?? true) rows.push(await part());
  return rows.flat();
};

export default suite;
