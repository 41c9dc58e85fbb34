import { crc32Final, crc32Init, crc32Update } from "@foxglove/crc";
import { createCRC32 } from "hash-wasm";

/** The CRC-32 of some byte runs, taken as one. */
export type Checksum = (...parts: Uint8Array[]) => number;

/** The WebAssembly checksum, or a slower one where a Content-Security-Policy forbids it. */
export async function loadChecksum(): Promise<Checksum> {
  try {
    const hasher = await createCRC32();
    return (...parts) => {
      hasher.init();
      for (const part of parts) hasher.update(part);
      return parseInt(hasher.digest(), 16);
    };
  } catch {
    return (...parts) => crc32Final(parts.reduce(crc32Update, crc32Init()));
  }
}
