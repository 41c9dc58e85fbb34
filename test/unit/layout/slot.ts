import { Frame, Region } from "../../../src/layout/frame.js";
import { createView } from "../../../src/layout/view.js";
import { reserverOf } from "../../../src/layout/writer.js";

export const DIRT = 0xa5;
const MARGIN = 32;

/** A frame as the bus gives one: inside shared memory that holds old bytes. */
export function dirtySlot(capacity: number, dirt = DIRT) {
  const region = new Region(new SharedArrayBuffer(capacity + 2 * MARGIN));
  region.bytes.fill(dirt);
  const frame = new Frame(region);
  frame.point(region, MARGIN, 0, capacity);
  return {
    frame,
    bytes: () => new Uint8Array(region.bytes.subarray(MARGIN, MARGIN + frame.size)),
    overran: () =>
      frame.size > capacity ||
      [...region.bytes.subarray(0, MARGIN), ...region.bytes.subarray(MARGIN + capacity)].some(
        (byte) => byte !== dirt,
      ),
  };
}

/** A loan with `spare` bytes beyond what the reservation needs. */
export function loan(type, reservation, spare = 0) {
  const reserver = reserverOf(type);
  const slot = dirtySlot(reserver.measure(reservation, type.size) + spare);
  slot.frame.size = type.size;
  slot.frame.writable = true;
  reserver.write(slot.frame, 0, reservation);
  return { ...slot, draft: createView(type, slot.frame) };
}
