/**
 * Numbers from 0 up to 1, with 53 random bits each, from the sfc32 generator. It uses integer
 * arithmetic only, so a seed and a name give the same sequence in every browser. Recordings are
 * verified against that sequence: it must never change.
 */
export function seededRandom(seed: number, name: string): () => number {
  const state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 1);
  function next(): number {
    const a = state[0] as number;
    const b = state[1] as number;
    const c = state[2] as number;
    const counter = state[3] as number;
    const result = (a + b + counter) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    state[3] = counter + 1;
    return result >>> 0;
  }
  const key = `${seed} ${name}`;
  for (let i = 0; i < key.length; i++) {
    state[0] = (state[0] as number) ^ key.charCodeAt(i);
    for (let stir = 0; stir < 12; stir++) next();
  }
  return () => ((next() >>> 5) * 2 ** 26 + (next() >>> 6)) / 2 ** 53;
}
