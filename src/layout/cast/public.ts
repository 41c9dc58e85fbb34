export type { Bytes, FieldValue } from "../types.js";
export { ByteCursor, type ByteCursorOptions } from "./byte-cursor.js";
export { ByteWriter } from "./byte-writer.js";
export { bytesOf, cast, castArray, castArrayPrefix, castPrefix, type CastArray } from "./cast.js";
export { bigEndian, packed, type Foreign } from "./foreign.js";
export { StringTable } from "./string-table.js";
