/*
 * What rmw_zenoh attaches to every message, request and response. Numbers are little-endian.
 *
 *   0          8                16   17            33
 *   | sequence | time, Unix ns  | 16 | sender's GID |
 */
const [SEQUENCE, TIME, GID_LENGTH, GID, SIZE] = [0, 8, 16, 17, 33];

export interface Attached {
  readonly sequence: number;
  readonly time: bigint;
  /** The GID folded into a number, which is a quick key for a map. */
  readonly sender: number;
}

export function writeAttachment(sequence: number, time: bigint, gid: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(SIZE);
  const view = new DataView(bytes.buffer);
  view.setBigInt64(SEQUENCE, BigInt(sequence), true);
  view.setBigInt64(TIME, time, true);
  bytes[GID_LENGTH] = SIZE - GID;
  bytes.set(gid, GID);
  return bytes;
}

const scratch = /* @__PURE__ */ new Uint8Array(SIZE);
const fields = /* @__PURE__ */ new DataView(scratch.buffer);

/** Gives nothing for an attachment of another shape. */
export function readAttachment(bytes: Uint8Array | undefined): Attached | undefined {
  if (bytes?.length !== SIZE || bytes[GID_LENGTH] !== SIZE - GID) return undefined;
  // Asking a small array for its buffer costs more than copying it.
  scratch.set(bytes);
  const low = fields.getInt32(GID) ^ fields.getInt32(GID + 8);
  const high = fields.getInt32(GID + 4) ^ fields.getInt32(GID + 12);
  return {
    sequence: fields.getUint32(SEQUENCE, true) + fields.getInt32(SEQUENCE + 4, true) * 2 ** 32,
    time: fields.getBigInt64(TIME, true),
    sender: (low >>> 0) + ((high ^ (high >>> 21)) & 0x1fffff) * 2 ** 32,
  };
}

export const nowNs = (): bigint => BigInt(Date.now()) * 1_000_000n;

/** A response carries its request's sequence and GID. */
export function responseAttachment(request: Uint8Array | undefined): Uint8Array | undefined {
  const attached = readAttachment(request);
  return request && attached && writeAttachment(attached.sequence, nowNs(), request.subarray(GID));
}
