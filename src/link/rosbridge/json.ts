import { stringify } from "lossless-json";
import { parseJson } from "../../codec/json/parse.js";
import { decodeText } from "../../layout/utf8.js";
import { toBase64 } from "../base64.js";

/** A value that came as JSON or CBOR, as JSON in UTF-8. */
export function toJsonBytes(value: unknown): Uint8Array {
  const plain = (_: string, item: unknown) => {
    if (item instanceof Uint8Array) return toBase64(item);
    return ArrayBuffer.isView(item) ? Array.from(item as Float64Array) : item;
  };
  return new TextEncoder().encode(stringify(value ?? {}, plain));
}

/** An operation's text, with JSON that is already encoded under `key`. */
export function withJson(operation: object, key: string, json: Uint8Array): string {
  const text = decodeText(json);
  // Anything but one whole value could add keys of its own, and so change the operation.
  parseJson(text);
  return `${JSON.stringify(operation).slice(0, -1)},"${key}":${text}}`;
}
