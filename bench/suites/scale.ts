import { setTimeout } from "node:timers/promises";
import { cpuSeconds, interleave, type Row, type Suite } from "../suite.js";

const PAGE = new URL("./scale/scale.page.ts", import.meta.url);
const IDLE_SECONDS = 5;

const suite: Suite = async (bench) => {
  const { call } = await bench.open();
  const rows: Row[] = [];
  for (const [work, beside, large, small] of [
    ["2,000 topics", "200 topics", [2000, 1], [200, 1]],
    ["320 subscribers on each of 10 topics", "32 on each", [10, 320], [10, 32]],
  ] as const) {
    const bytes = { ours: [], theirs: [] };
    const load = (side, size) => async () => {
      const result = await call<{ milliseconds: number; bytes: number }>(PAGE, "load", ...size);
      if (side in bytes) bytes[side] = [result.bytes / 2 ** 20];
      return result.milliseconds;
    };
    const { apart, ...time } = await interleave(
      {
        ours: load("ours", large),
        theirs: load("theirs", small),
        apart: load("apart", [...small, 10]),
      },
      11,
    );
    const common = { beside, measure: "ours/theirs", atMost: 10 } as const;
    rows.push({
      ...common,
      work: `${work}: time`,
      unit: "ms",
      ...time,
      note: "open, 100 messages each, close",
    });
    rows.push({
      work: `${work}: time`,
      beside: `ten runtimes with ${beside}, all at once`,
      unit: "ms",
      ours: time.ours,
      theirs: apart,
      measure: "ours/theirs",
      note: "the same work and as much memory",
    });
    rows.push({ ...common, work: `${work}: arena`, unit: "MiB", ...bytes });
  }

  const among = (others: number) => () => call<number>(PAGE, "publishAmong", others);
  rows.push({
    work: "A publish and its delivery, among 2,000 other topics",
    beside: "itself with no other topic",
    unit: "µs",
    ...(await interleave({ ours: among(2000), theirs: among(0) }, 11)),
    measure: "ours/theirs",
    atMost: 1.1,
    note: "payload written; on the page",
  });

  const idle = await bench.open();
  const topics = await idle.call<number>(PAGE, "startIdle");
  const { ours } = await interleave(
    {
      async ours() {
        const before = await cpuSeconds(idle.page);
        await setTimeout(IDLE_SECONDS * 1000);
        return (100 * ((await cpuSeconds(idle.page)) - before)) / IDLE_SECONDS;
      },
    },
    3,
  );
  return [
    ...rows,
    {
      work: `Idle, with ${topics} topics and 8 workers`,
      beside: "",
      unit: "% of a core",
      ours,
      measure: "ours",
      atMost: 1,
      note: "the whole renderer process",
    },
  ];
};

export default suite;
