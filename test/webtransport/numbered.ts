/** A payload that starts with its number, and whose every other byte follows from it. */
export function numbered(number: number, bytes = 64): Uint8Array {
  const payload = new Uint8Array(bytes);
  new DataView(payload.buffer).setUint32(0, number, true);
  for (let i = 4; i < bytes; i++) payload[i] = number + i - 4;
  return payload;
}
