import fs from "node:fs";
import { corpus, inCorpus } from "../../test/support/corpus.js";
import { interleave, type Row, type Suite } from "../suite.js";

const PAGE = new URL("./reading/reading.page.ts", import.meta.url);

const suite: Suite = async (bench) => {
  const { call } = await bench.open({ args: ["--enable-precise-memory-info"] });
  const flight =
    corpus && fs.readFileSync(inCorpus("recordings/cubs2/cub_stabilize_2025_11_13.mcap"), "base64");
  await call(PAGE, "prepare", flight);
  const subject = flight ? "the real flight" : "made-up poses (RINGWAY_CORPUS is not set)";
  const tenfold = { beside: "itself at the usual size", measure: "ours/theirs" } as const;
  const sizes = (name: string, rounds: number) =>
    interleave(
      { ours: () => call<number>(PAGE, name, 10), theirs: () => call<number>(PAGE, name, 1) },
      rounds,
    );

  return [
    {
      work: `Reading and decoding ${subject}`,
      beside: "@mcap/core with Foxglove's CDR reader",
      unit: "messages/s",
      ...(await interleave(
        {
          ours: () => call<number>(PAGE, "rate", "ringway"),
          theirs: () => call<number>(PAGE, "rate", "peer"),
        },
        9,
      )),
      measure: "ours/theirs",
      atLeast: 1.5,
      note: "From memory, with opening and schema parsing. Every message becomes an object, and the values are checked.",
    },
    {
      work: "Reading ten times the file size: time",
      ...tenfold,
      unit: "ms",
      ...(await sizes("timeToRead", 5)),
      atMost: 10,
      note: "The same messages, once and ten times over, in a Blob with 1 MiB chunks.",
    },
    {
      work: "Reading ten times the file size: memory",
      ...tenfold,
      unit: "MiB",
      ...(await sizes("memoryToRead", 3)),
      atMost: 10,
      note: "The most heap and buffers held at eight points of the loop, after a collection.",
    },
  ] satisfies Row[];
};

export default suite;
