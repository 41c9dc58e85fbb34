import { noise } from "./written-file.js";

const BLOCK = 4 * 2 ** 20;
const repeated = (length, period) => Buffer.alloc(length, noise(period, period));

/** Inputs whose blocks end in every awkward way. */
export function* lz4Cases() {
  for (let length = 1; length <= 40; length++) yield repeated(length, 1 + (length % 3));
  for (const length of [270, 525, 65535, 65536, 65537, 200_000]) {
    yield noise(length);
    yield repeated(length, 7);
    yield Buffer.concat([noise(length), noise(length)]);
  }
  // A full block in which the last possible match starts 5 to 16 bytes before the end.
  for (let tail = 5; tail <= 16; tail++) {
    const block = Buffer.alloc(BLOCK);
    block.set(noise(32, tail), BLOCK - 64);
    block.set(noise(32, 99), BLOCK - 32);
    block.copyWithin(BLOCK - tail, BLOCK - 60, BLOCK - 60 + tail);
    yield block;
  }
  for (const extra of [-1, 0, 1, 12, 13]) yield repeated(BLOCK + extra, 24);
  yield Buffer.concat([noise(BLOCK), repeated(BLOCK, 3), noise(100)]);
}
