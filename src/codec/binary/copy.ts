import type { Region } from "../../layout/frame.js";
import { wordAt } from "./wire-cursor.js";

// Below this, a loop beats making a subarray.
const LOOP_BYTES = 128;
const RELAY_FROM_BYTES = 2048;
const RELAY_BYTES = 65536;
let relay: Uint8Array | undefined;

/** Copies numbers of one width bit for bit, reversing the bytes of each unless `littleEndian`. */
export function copyNumbers(
  source: Uint8Array,
  from: number,
  target: Region,
  to: number,
  size: number,
  width: number,
  littleEndian: boolean,
): void {
  const { bytes, data } = target;
  if (!littleEndian && width > 1) {
    // Widths are powers of two, so this mirrors an index within its number.
    for (let i = 0; i < size; i++) bytes[to + i] = source[from + (i ^ (width - 1))] as number;
  } else if (size > LOOP_BYTES) {
    const part = source.subarray(from, from + size);
    const agree = size < RELAY_FROM_BYTES || ((part.byteOffset - to) & 7) === 0;
    if (agree || part.buffer instanceof ArrayBuffer === target.buffer instanceof ArrayBuffer)
      bytes.set(part, to);
    else copyByRelay(part, bytes, to);
  } else {
    let i = 0;
    for (; i + 4 <= size; i += 4) data.setInt32(to + i, wordAt(source, from + i), true);
    for (; i < size; i++) bytes[to + i] = source[from + i] as number;
  }
}

/**
 * Shared memory is copied a byte at a time unless source and target agree modulo 8. Two copies
 * through a small ordinary buffer, placed to agree with the shared side, take half as long.
 */
function copyByRelay(source: Uint8Array, target: Uint8Array, to: number): void {
  relay ??= new Uint8Array(RELAY_BYTES + 8);
  const skew = (source.buffer instanceof ArrayBuffer ? to : source.byteOffset) & 7;
  for (let done = 0; done < source.length; done += RELAY_BYTES) {
    const piece = source.subarray(done, done + RELAY_BYTES);
    relay.set(piece, skew);
    target.set(relay.subarray(skew, skew + piece.length), to + done);
  }
}
