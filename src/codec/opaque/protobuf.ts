import { fromBinary, ScalarType, type DescField } from "@bufbuild/protobuf";
import { isReflectMessage, reflect, type ReflectMessage } from "@bufbuild/protobuf/reflect";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import type { NumberArray } from "../../layout/primitives.js";
import { unshared } from "../../layout/utf8.js";
import type { Schema } from "../../layout/wire-format.js";
import { checkDepth } from "../limits.js";
import { findMessage } from "./protobuf-schema.js";

const ARRAYS: Partial<Record<ScalarType, { from(items: never[]): NumberArray }>> = {
  [ScalarType.DOUBLE]: Float64Array,
  [ScalarType.FLOAT]: Float32Array,
  [ScalarType.INT32]: Int32Array,
  [ScalarType.SINT32]: Int32Array,
  [ScalarType.SFIXED32]: Int32Array,
  [ScalarType.UINT32]: Uint32Array,
  [ScalarType.FIXED32]: Uint32Array,
  [ScalarType.INT64]: BigInt64Array,
  [ScalarType.SINT64]: BigInt64Array,
  [ScalarType.SFIXED64]: BigInt64Array,
  [ScalarType.UINT64]: BigUint64Array,
  [ScalarType.FIXED64]: BigUint64Array,
};

/** A reader for the message that a FileDescriptorSet names. Its errors have no code. */
export function protobufReader(schema: Schema): (payload: Uint8Array) => unknown {
  const root = findMessage(schema);
  return (payload) => {
    const message = fromBinary(root, unshared(payload), { readUnknownFields: false });
    return plainMessage(reflect(root, message, false), 0);
  };
}

function plainMessage(message: ReflectMessage, depth: number): object {
  checkDepth(depth);
  const entries = message.fields
    .filter((field) => message.isSet(field) || hasValueWhenUnset(field))
    .map((field) => [field.name, plainField(message, field, depth)] as const);
  return Object.fromEntries(entries);
}

function hasValueWhenUnset(field: DescField): boolean {
  if (field.presence === FeatureSet_FieldPresence.IMPLICIT) return true;
  return field.oneof === undefined && field.proto.defaultValue !== "";
}

function plainField(message: ReflectMessage, field: DescField, depth: number): unknown {
  const plain = (value: unknown): unknown => {
    if (isReflectMessage(value)) return plainMessage(value, depth + 1);
    // The library gives a view of the payload, which may not last.
    return value instanceof Uint8Array ? new Uint8Array(value) : value;
  };
  if (field.fieldKind === "map")
    return new Map([...message.get(field)].map(([key, value]) => [key, plain(value)]));
  if (field.fieldKind !== "list") return plain(message.get(field));
  const items = [...message.get(field)];
  const Numbers = field.scalar === undefined ? undefined : ARRAYS[field.scalar];
  return Numbers ? Numbers.from(items as never[]) : items.map(plain);
}
