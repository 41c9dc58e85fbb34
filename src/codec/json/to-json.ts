import type { FieldType } from "../../layout/types.js";
import { toBase64 } from "../base64.js";
import { isByte } from "./from-json.js";

/**
 * How JSON is written; either is read. `standard` is valid JSON that any parser reads without loss.
 * `rosbridge` is what that server takes: bare 64-bit integers, `NaN` and `Infinity`, and maps as
 * lists of `{ key, value }`.
 */
export type JsonDialect = "standard" | "rosbridge";

/** The JSON text of a view, or of a plain object that has every field. */
export function jsonText(type: FieldType, value: unknown, dialect: JsonDialect): string {
  const text = (part: FieldType, item: unknown) => jsonText(part, item, dialect);
  const standard = dialect === "standard";
  switch (type.kind) {
    case "primitive": {
      if (Object.is(value, -0)) return "-0.0";
      const plain = typeof value === "boolean" || Number.isFinite(value);
      return plain || !standard ? String(value) : `"${String(value)}"`;
    }
    case "string":
    case "fixedString":
      return JSON.stringify(value);
    case "array":
    case "fixedArray": {
      const { element } = type;
      // rosbridge takes base64 for uint8 and char only.
      if (isByte(element) && (standard || element.spelling !== "byte"))
        return `"${toBase64(value as Uint8Array)}"`;
      return `[${Array.from(value as unknown[], (item) => text(element, item)).join()}]`;
    }
    case "map": {
      const entries = [...(value as Map<string | number | bigint, unknown>)];
      if (!standard)
        return `[${entries.map(([key, item]) => text(type.entry, { key, value: item })).join()}]`;
      return `{${entries.map(([key, item]) => `${JSON.stringify(String(key))}:${text(type.value, item)}`).join()}}`;
    }
    case "message": {
      const fields = value as Record<string, unknown>;
      return `{${type.fields.map(({ name, type: part }) => `"${name}":${text(part, fields[name])}`).join()}}`;
    }
  }
}
