/** Payloads like a sensor's: a slow wave in 16 bits, with noise in its lowest three. */
export function payloads(size: number) {
  const samples = new Int16Array(2 ** 21 + size / 2);
  for (let i = 0, seed = 1; i < samples.length; i++) {
    seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
    samples[i] = 2000 * Math.sin(i / 5000) + (seed >>> 29);
  }
  const bytes = new Uint8Array(samples.buffer);
  const count = Math.floor(2 ** 22 / size);
  return Array.from({ length: count }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}
