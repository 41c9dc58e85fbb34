import { interleave, type Bench, type Row } from "../suite.js";

const file = new URL("./kernels/kernels.page.ts", import.meta.url);
const POINTS = 1_000_000;

export default async function kernels(bench: Bench): Promise<Row[]> {
  const { call } = await bench.open();
  const rows: Row[] = [];
  for (const fields of [
    ["x", "y", "z"],
    ["x", "y", "z", "intensity"],
  ]) {
    await call(file, "open", POINTS, fields);
    const contenders = {
      ours: () => call(file, "time", "simd"),
      theirs: () => call(file, "time", "loop"),
    };
    rows.push({
      work: `Transform a million points of ${fields.join(", ")}`,
      beside: "a JavaScript loop over Float32Arrays",
      unit: "ms",
      ...(await interleave(contenders, 15)),
      measure: "theirs/ours",
      atLeast: 2.5,
      note: "A whole tick. Both read the message in place and fill a loan, and their results are compared",
    });
    await call(file, "close");
  }
  return rows;
}
