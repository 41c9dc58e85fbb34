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
    const time = (node: string) => () => call(file, "time", node);
    const { simd, loop, copy } = await interleave(
      { simd: time("simd"), loop: time("loop"), copy: time("copy") },
      15,
    );
    const row = {
      work: `Transform a million points of ${fields.join(", ")}`,
      unit: "ms",
      ours: simd,
    };
    rows.push(
      {
        ...row,
        beside: "a JavaScript loop over Float32Arrays",
        theirs: loop,
        measure: "theirs/ours",
        atLeast: 2.5,
        note: "A whole tick. Both read the message in place and fill a loan, and their results are compared",
      },
      { ...row, beside: "a tick that only copies the cloud", theirs: copy, measure: "ours/theirs" },
    );
    await call(file, "close");
  }
  return rows;
}
