import type { Region } from "../../layout/frame.js";
import { wordAt } from "./wire-cursor.js";

// Below this, a loop beats making a subarray.
const LOOP_BYTES = 128;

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
    bytes.set(source.subarray(from, from + size), to);
  } else {
    let i = 0;
    for (; i + 4 <= size; i += 4) data.setInt32(to + i, wordAt(source, from + i), true);
    for (; i < size; i++) bytes[to + i] = source[from + i] as number;
  }
}
