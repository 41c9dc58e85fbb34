import { t } from "../../layout/field-types.js";
import type { FieldType } from "../../layout/types.js";

/** The types that ROS files and YAML both name with one word. */
export const SCALAR_NAMES = [
  "bool",
  "int8",
  "uint8",
  "int16",
  "uint16",
  "int32",
  "uint32",
  "int64",
  "uint64",
  "float32",
  "float64",
  "byte",
  "char",
  "string",
  "wstring",
] as const;

export function scalarNamed(word: string): FieldType | undefined {
  const name = SCALAR_NAMES.find((scalar) => scalar === word);
  return name && t[name];
}
