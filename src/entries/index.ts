export { RingwayError, type ErrorCode, type ErrorContext } from "../layout/errors.js";
export { t } from "../layout/field-types.js";
export { message, type MessageOptions } from "../layout/message.js";
export type {
  ArrayType,
  Constant,
  Draft,
  Field,
  Fields,
  FieldType,
  FixedArrayType,
  FixedStringType,
  Input,
  MapType,
  MessageType,
  PrimitiveType,
  Reservation,
  StringType,
  Struct,
  Value,
  View,
} from "../layout/types.js";
export type { Schema, WireFormat } from "../layout/wire-format.js";
export * from "../layout/cast/public.js";
export * from "../main/link/public.js";
export * from "../main/recording/public.js";
export * from "../main/simulation/public.js";
export * from "../ui/draw/public.js";
