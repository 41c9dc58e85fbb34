/*
 * How zenoh-bridge-remote-api 1.10 sends a sample. Numbers are little-endian, and a run of bytes
 * follows its length in LEB128.
 *
 *   | 5 | subscriber, u32 | key | payload | kind, u8 | encoding, u16 | schema | 0, or 1 and attachment | …
 *
 * zenoh-ts decodes and validates the key of every sample, and copies its payload more than once.
 */
const SAMPLE = 5;
const PUT = 0;
const KEY_AT = 5;

/** Its bytes are parts of the frame. */
export interface PlainSample {
  readonly subscriber: number;
  readonly payload: Uint8Array;
  readonly attachment: Uint8Array | undefined;
}

/** Reads a put whose encoding has no schema. Any other frame, or a damaged one, gives nothing. */
export function readPlainSample(frame: Uint8Array): PlainSample | undefined {
  if (frame[0] !== SAMPLE) return undefined;
  let at = KEY_AT;
  /** Moves past a run of bytes, and returns where it began. */
  const skipRun = (): number => {
    let length = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      const byte = frame[at++] ?? 0;
      length += (byte & 127) * scale;
      more = byte > 127;
    }
    at += length;
    return at - length;
  };
  skipRun();
  const payload = frame.subarray(skipRun(), at);
  if (frame[at] !== PUT || frame[at + 3] !== 0) return undefined;
  at += 5;
  const attachment = frame[at - 1] === 1 ? frame.subarray(skipRun(), at) : undefined;
  if (!(at < frame.length)) return undefined;
  let subscriber = 0;
  for (let i = KEY_AT - 1; i > 0; i--) subscriber = 256 * subscriber + (frame[i] as number);
  return { subscriber, payload, attachment };
}
