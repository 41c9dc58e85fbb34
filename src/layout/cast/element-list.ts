import { assignField } from "../assign.js";
import { spell } from "../fingerprint.js";
import type { Frame } from "../frame.js";
import { explainMisfit, within } from "../misfit.js";
import type { FieldType } from "../types.js";
import { viewerOf } from "../view.js";

/** An array whose elements are read from a frame when asked for, so that a long one costs nothing. */
export function elementList(element: FieldType, frame: Frame, length: number): unknown[] {
  const view = viewerOf(element);
  const at = (index: number) => view(frame, index * element.size, undefined);
  const indexOf = (key: string | symbol) => {
    const index = typeof key === "string" ? Number(key) : -1;
    return index >= 0 && index < length && String(index >>> 0) === key ? index : undefined;
  };
  return new Proxy<unknown[]>([], {
    get(array, key): unknown {
      const index = indexOf(key);
      return index !== undefined ? at(index) : key === "length" ? length : Reflect.get(array, key);
    },
    set(_, key, value) {
      const index = indexOf(key);
      if (index === undefined) return false;
      try {
        assignField(element, frame, index * element.size, value);
      } catch (error) {
        throw explainMisfit(within(error, `[${index}]`), `Cannot fill ${spell(element)}[]`);
      }
      return true;
    },
    has: (array, key) => indexOf(key) !== undefined || key in array,
    ownKeys: () => [...Array.from({ length }, (_, i) => String(i)), "length"],
    getOwnPropertyDescriptor(_, key) {
      if (key === "length") return { value: length, writable: true };
      const index = indexOf(key);
      if (index === undefined) return undefined;
      return { value: at(index), writable: true, enumerable: true, configurable: true };
    },
    defineProperty: () => false,
    deleteProperty: () => false,
    preventExtensions: () => false,
  });
}
