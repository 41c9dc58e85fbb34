import type { Frame } from "../../layout/frame.js";
import { explainMisfit } from "../../layout/misfit.js";
import { readerOf } from "../../layout/reader.js";
import type { Struct } from "../../layout/types.js";
import { layoutBytes } from "../../layout/writer.js";
import type { LayoutCodec } from "../layout-codec.js";
import { valueFromJson } from "./from-json.js";
import { parseJson } from "./parse.js";
import { jsonText, type JsonDialect } from "./to-json.js";

export class JsonCodec implements LayoutCodec {
  readonly #type: Struct;
  readonly #dialect: JsonDialect;
  /** Only writing a value checks all of it, so `measure` writes, and `toLayout` copies. */
  #measured: Uint8Array | undefined;

  constructor(type: Struct, dialect: JsonDialect) {
    this.#type = type;
    this.#dialect = dialect;
  }

  measure(payload: Uint8Array): number {
    this.#measured = this.#convert(payload);
    return this.#measured.length;
  }

  toLayout(payload: Uint8Array, frame: Frame): void {
    const bytes = this.#measured ?? this.#convert(payload);
    this.#measured = undefined;
    frame.region.bytes.set(bytes, frame.base);
    frame.size = bytes.length;
    frame.touch();
  }

  fromLayout(frame: Frame): Uint8Array<ArrayBuffer> {
    const value = readerOf(this.#type)(frame, 0);
    return new TextEncoder().encode(jsonText(this.#type, value, this.#dialect));
  }

  #convert(payload: Uint8Array): Uint8Array {
    const type = this.#type;
    try {
      return layoutBytes(type, valueFromJson(type, parseJson(payload), payload.length));
    } catch (error) {
      throw explainMisfit(error, `Cannot read ${type.name} from JSON`, {}, "invalid_message");
    }
  }
}
