import { interleave, type Bench, type Row } from "../suite.js";

const file = new URL("./codec/codec.page.ts", import.meta.url);
const FOXGLOVE = "@foxglove/rosmsg2-serialization";

export default async function codec(bench: Bench): Promise<Row[]> {
  const { call } = await bench.open();
  const compare = (message: string, ours: string, theirs: string, count: number, rounds = 9) =>
    interleave(
      {
        ours: () => call(file, "time", message, ours, count),
        theirs: () => call(file, "time", message, theirs, count),
      },
      rounds,
    );

  const rows: Row[] = [];
  for (const [message, work, count] of [
    ["PoseStamped", "PoseStamped", 50_000],
    ["Imu", "Imu", 30_000],
    ["TFMessage", "TFMessage of 20 transforms", 5000],
  ] as const) {
    rows.push({
      work: `${work}: CDR into the layout, and one field read`,
      beside: FOXGLOVE,
      unit: "µs",
      ...(await compare(message, "layout", "foxglove", count)),
      measure: "theirs/ours",
      atLeast: 2,
      note: "Checked and written to shared memory, by the codec that a link calls",
    });
  }
  rows.push(
    {
      work: "6.2 MB Image: CDR into the layout, and one pixel read",
      beside: "one plain copy",
      unit: "µs",
      ...(await compare("Image", "layout", "copy", 100, 21)),
      measure: "ours/theirs",
      atMost: 1.3,
      note: "Both write the payload to shared memory",
    },
    {
      work: "PoseStamped: CDR into a plain object",
      beside: FOXGLOVE,
      unit: "µs",
      ...(await compare("PoseStamped", "object", "foxglove", 50_000)),
      measure: "theirs/ours",
      note: "Through createCodec()",
    },
  );
  return rows;
}
