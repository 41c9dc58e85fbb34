import { Bulk, noise, start } from "../browser/recording/fixtures.page.js";

const LARGE_BYTES = 256 * 1024;
const SMALL_BYTES = 1024;
/** Each large message comes with this many small ones. */
const SMALL_PER_LARGE = 64;
const QUEUE = { overflow: "block", maxQueueBytes: 8 * 2 ** 20, blockTimeoutMs: 120_000 };

/** Records at least `bytes` that do not compress, plays them back, and checks every message. */
export async function recordAndPlay(bytes) {
  const { runtime, errors } = await start();
  const recorder = await runtime.record({ storage: "browser", ...QUEUE });
  const pool = noise(2 ** 22 + LARGE_BYTES);
  const payload = (n, size) => pool.subarray((n * 270_001) % 2 ** 22).subarray(0, size);
  const large = runtime.publisher("/large", { type: Bulk, overflow: "block" });
  const small = runtime.publisher("/small", { type: Bulk, overflow: "block" });
  const rounds = Math.ceil(bytes / (LARGE_BYTES + SMALL_PER_LARGE * SMALL_BYTES));
  for (let round = 0; round < rounds; round++) {
    for (let n = round * SMALL_PER_LARGE; n < (round + 1) * SMALL_PER_LARGE; n++) {
      await small.publish({ n, data: payload(n, SMALL_BYTES) });
    }
    await large.publish({ n: round, data: payload(round, LARGE_BYTES) });
  }
  const recording = await recorder.finish();
  large.close();
  small.close();

  const played = { "/large": 0, "/small": 0 };
  let wrong = 0;
  for (const [topic, size] of [
    ["/large", LARGE_BYTES],
    ["/small", SMALL_BYTES],
  ]) {
    runtime.subscribe(topic, { type: Bulk, ...QUEUE }, ({ n, data }) => {
      const expected = payload(n, size);
      let same = n === played[topic]++ && data.length === size;
      for (let at = size - 1; same && at >= 0; at -= 251) same = data[at] === expected[at];
      if (!same) wrong++;
    });
  }
  await (
    await runtime.play(recording, { speed: Infinity })
  ).finished;
  await runtime.close();
  await recording.delete();
  const { byteLength, droppedCount, endReason } = recording;
  const sent = { "/large": rounds, "/small": rounds * SMALL_PER_LARGE };
  return { byteLength, droppedCount, endReason, sent, played, wrong, errors };
}
