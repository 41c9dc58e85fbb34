import { corpus, inCorpus } from "../../test/support/corpus.js";
import { cpuSeconds, interleave, type BenchPage, type Row, type Suite } from "../suite.js";

const scene = new URL("./recording/recording.page.ts", import.meta.url);
const COMPRESSIONS = ["none", "lz4", "zstd"];
const MAX_CORE_PERCENT = { lz4: 2.5, zstd: 8.5 };
const STEADY_ROUNDS = 5;
const STEADY_MESSAGES = 50;
const FLIGHT = "recordings/cubs2/cub_stabilize_2025_11_13.mcap";

/** What 1 KB at 100 Hz costs: µs added to a publish, and percent of a core for the whole browser. */
async function steadyCost({ page, call }: BenchPage, compression?: string) {
  const used = async () => (await cpuSeconds(page)) + (await cpuSeconds(page, "browser"));
  await call(scene, "startSteady", compression);
  const [before, start] = [await used(), performance.now()];
  const added: number[] = [];
  while (added.length < STEADY_ROUNDS) added.push(await call(scene, "runSteady", STEADY_MESSAGES));
  const seconds = (performance.now() - start) / 1000;
  const percent = (100 * ((await used()) - before)) / seconds;
  await call(scene, "stopSteady");
  return { added, percent };
}

async function steadyRows(tab: BenchPage): Promise<Row[]> {
  const rows: Row[] = [];
  // A browser that has just started is busy for some seconds, which would inflate the baseline.
  for (let i = 0; i < 4; i++) await steadyCost(tab);
  const unrecorded = await steadyCost(tab);
  for (const compression of COMPRESSIONS) {
    const { added, percent } = await steadyCost(tab, compression);
    rows.push(
      {
        work: `Time that recording adds to a publish, 1 KB at 100 Hz, ${compression}`,
        beside: "",
        unit: "µs",
        ours: added,
        measure: "ours",
        atMost: 1,
        note: "Payload written. Less the time of a like publish that nothing receives.",
      },
      {
        work: `Processor time of that recorder, ${compression}`,
        beside: "",
        unit: "% of a core",
        ours: [percent - unrecorded.percent],
        measure: "ours",
        atMost: MAX_CORE_PERCENT[compression],
        note: "Renderer and browser processes, less the same publishing with no recorder.",
      },
    );
  }
  return rows;
}

async function rateRows({ call }: BenchPage): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [label, size] of [
    ["1 KB", 2 ** 10],
    ["1 MB", 2 ** 20],
  ] as const) {
    for (const compression of COMPRESSIONS) {
      const count = ({ none: 24, lz4: 12, zstd: 6 }[compression] * 2 ** 20) / size;
      const rate = (name: string) => () => call<number>(scene, name, compression, size, count);
      const samples = await interleave({ ours: rate("recorderRate"), theirs: rate("bareRate") }, 3);
      rows.push({
        work: `Recording ${label} messages, none lost, ${compression}`,
        beside: "bare McapWriter",
        unit: "messages/s",
        ...samples,
        measure: "ours/theirs",
        atLeast: 1,
        note: "Payload written. Same compressor and storage; only Ringway publishes and encodes CDR.",
      });
    }
  }
  return rows;
}

async function sizeRows({ page, call }: BenchPage): Promise<Row[]> {
  await page.route("**/flight.mcap", (route) => route.fulfill({ path: inCorpus(FLIGHT) }));
  const sizes = await call<number[]>(scene, "sizesOf", "/flight.mcap", COMPRESSIONS);
  return COMPRESSIONS.map((compression, i) => ({
    work: `File size of the real flight, ${compression}`,
    beside: "",
    unit: "MB",
    ours: [sizes[i] / 1e6],
    measure: "ours",
  }));
}

export default (async (bench) => {
  const tab = await bench.open();
  return [
    ...(await steadyRows(tab)),
    ...(await rateRows(tab)),
    ...(corpus ? await sizeRows(tab) : []),
  ];
}) satisfies Suite;
