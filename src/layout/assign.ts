import { frameOver, type Frame } from "./frame.js";
import { refuse } from "./misfit.js";
import { numbersOf } from "./primitives.js";
import { readerOf, sliceCount, sliceOffset } from "./reader.js";
import type { FieldType } from "./types.js";
import { layoutBytes, NO_ROOM, reserverOf, writerOf } from "./writer.js";

const STAGE_BYTES = 256;
let stage: Frame | undefined;

/**
 * Sets the field at `at` of a message that is written already. The value may be made of views of
 * the same message, and one that does not fit leaves the message valid. It throws misfits.
 */
export function assignField(type: FieldType, frame: Frame, at: number, value: unknown): void {
  try {
    if (isFlat(type)) assignFlat(type, frame, at, value);
    else if (type.variable) assignVariable(type, frame, at, value);
    else assignFixed(type, frame, at, value);
  } finally {
    frame.touch();
  }
}

/** Whether a value is one run of text or numbers, which can go straight to its place. */
function isFlat(type: FieldType): boolean {
  if (type.kind === "array" || type.kind === "fixedArray")
    return numbersOf(type.element) !== undefined;
  return type.kind !== "message" && type.kind !== "map";
}

function assignFlat(type: FieldType, frame: Frame, at: number, value: unknown): void {
  const length = type.kind === "array" ? sliceCount(frame, at) : 0;
  if (
    type.kind === "array" &&
    length > 0 &&
    (value as ArrayLike<unknown> | undefined)?.length === length
  ) {
    // An array as long as the one that was reserved takes its place.
    const reserved = { ...type, kind: "fixedArray", length } as const;
    writerOf(reserved).write(frame, sliceOffset(frame, at), value);
  } else {
    reserverOf(type).write(frame, at, value);
  }
}

function assignFixed(type: FieldType, frame: Frame, at: number, value: unknown): void {
  const { bytes } = frame.region;
  if (type.size > STAGE_BYTES) return bytes.set(layoutBytes(type, value), frame.base + at);
  stage ??= frameOver(new Uint8Array(STAGE_BYTES));
  writerOf(type).write(stage, 0, value);
  for (let i = 0; i < type.size; i++) bytes[frame.base + at + i] = stage.region.bytes[i] as number;
}

function assignVariable(type: FieldType, frame: Frame, at: number, value: unknown): void {
  const copy = readerOf(type)(frameOver(layoutBytes(type, value)), 0);
  const writer = writerOf(type);
  if (writer.measure(copy, frame.size) > frame.capacity) refuse(NO_ROOM);
  writer.write(frame, at, copy);
}
