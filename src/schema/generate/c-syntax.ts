// What the C and the C++ generators have in common.
import type { Constant, FieldType, PrimitiveType, Struct } from "../../layout/types.js";
import { blockComment } from "./block-comment.js";
import { capitalised, indent, wordSet } from "./catalogue.js";

// The words of both languages, and the macros and types that their usual headers define.
const RESERVED = /* @__PURE__ */ wordSet(`alignas alignof and and_eq asm auto bitand bitor bool
  break case catch char class co_await co_return co_yield compl concept const const_cast consteval
  constexpr constinit continue contract_assert decltype default delete do double dynamic_cast else
  enum explicit export extern false float for friend goto if inline int long mutable namespace new
  noexcept not not_eq nullptr operator or or_eq private protected public register reinterpret_cast
  requires restrict return short signed sizeof static static_assert static_cast struct switch
  template this thread_local throw true try typedef typeid typename typeof typeof_unqual union
  unsigned using virtual void volatile while xor xor_eq complex errno i386 imaginary linux noreturn
  stderr stdin stdout unix std ringway main NULL EOF FILE NAN INFINITY BUFSIZ DOMAIN HUGE_VAL`);
const RESERVED_FORMS =
  /^(?:(?:u?int|size|ptrdiff|w?char|max_align|nullptr)\w*_t|(?:U?INT|SIZE|PTRDIFF|WCHAR|WINT|SIG_ATOMIC)\w*_(?:MAX|MIN|WIDTH|C))$/;

export function cWord(word: string): string {
  if (/^(?:_[A-Z_]|ringway_|RINGWAY_)/.test(word)) return `f${word.replace(/^_*/, "_")}`;
  return RESERVED.has(word) || RESERVED_FORMS.test(word) ? `${word}_` : word;
}

export const cTypeName = (word: string): string => cWord(capitalised(word));

export function cPrimitive({ name }: PrimitiveType): string {
  return name === "bool"
    ? name
    : name === "float32"
      ? "float"
      : name === "float64"
        ? "double"
        : `${name}_t`;
}

/** The two halves of a declarator: `float` and `[3][4]`. `other` spells slices and messages. */
export function cType(type: FieldType, other: (type: FieldType) => string): [string, string] {
  if (type.kind === "primitive") return [cPrimitive(type), ""];
  if (type.kind === "fixedString") return ["char", `[${type.length}]`];
  if (type.kind !== "fixedArray") return [other(type), ""];
  const [base, lengths] = cType(type.element, other);
  return [base, `[${type.length}]${lengths}`];
}

export function cLiteral({ type, value }: Constant): string {
  if (type.kind === "string") {
    const bytes = Array.from(new TextEncoder().encode(String(value)), (byte) => {
      const character = String.fromCharCode(byte);
      const plain = /[ -~]/.test(character) && !/["\\?]/.test(character);
      return plain ? character : `\\${byte.toString(8).padStart(3, "0")}`;
    });
    return `"${bytes.join("")}"`;
  }
  if (type.name === "bool") return String(value);
  if (type.name.startsWith("float")) {
    const number = floatText(value as number).replace(
      /NaN|Infinity/,
      (word) => `RINGWAY_${word.toUpperCase()}`,
    );
    return `((${cPrimitive(type)})${number})`;
  }
  if (type.name.startsWith("u")) return `${type.name.toUpperCase()}_C(${value})`;
  // The least integer has no literal, since its magnitude does not fit its type.
  if (BigInt(value) === -(2n ** BigInt(8 * type.size - 1))) return `${type.name.toUpperCase()}_MIN`;
  return `(${type.name.toUpperCase()}_C(${value}))`;
}

/** A number that reads as floating-point in C, Rust and Python, if it is finite. */
export function floatText(value: number): string {
  return Object.is(value, -0) ? "-0.0" : String(value).replace(/^-?\d+$/, "$&.0");
}

export function cFields(
  type: Struct,
  names: readonly string[],
  other: (type: FieldType) => string,
  note: (type: FieldType) => string | undefined = () => undefined,
): string[] {
  if (type.fields.length === 0) return ["uint8_t ringway_empty;"];
  return type.fields.flatMap((field, i) => {
    const [base, lengths] = cType(field.type, other);
    return [...blockComment(field.description, note(field.type)), `${base} ${names[i]}${lengths};`];
  });
}

export function cAssertions(name: string, type: Struct, names: readonly string[]): string[] {
  return [
    `sizeof(${name}) == ${type.size}`,
    `RINGWAY_ALIGNOF(${name}) == ${type.alignment}`,
    ...type.fields.map((field, i) => `offsetof(${name}, ${names[i]}) == ${field.offset}`),
  ].map((fact) => `RINGWAY_ASSERT(${fact});`);
}

/** The body of a function of `c` and `at` that says whether a message's fields are valid. */
export function cCheckBody(type: Struct, checkOf: (type: Struct) => string | undefined): string[] {
  const require = (fact: string) => [`if (!${fact}) return false;`];
  const loop = (i: string, count: string | number, body: string[]) =>
    body.length > 0
      ? [`for (uint32_t ${i} = 0; ${i} < ${count}; ${i}++) {`, ...indent(body), "}"]
      : [];
  const fields = (struct: Struct, at: string, depth: number): string[] =>
    struct.fields.flatMap((field) => check(field.type, `${at} + ${field.offset}`, depth));

  function check(part: FieldType, at: string, depth: number): string[] {
    const [i, slice] = [`i${depth}`, `s${depth}`];
    switch (part.kind) {
      case "primitive":
        return part.name === "bool" ? require(`(c->bytes[${at}] <= 1)`) : [];
      case "string":
        return require(`ringway_check_string(c, ${at})`);
      case "fixedString":
        return require(`ringway_check_fixed_string(c, ${at}, ${part.length})`);
      case "message": {
        const call = checkOf(part);
        return call ? require(`${call}(c, ${at})`) : [];
      }
      case "fixedArray":
        return loop(
          i,
          part.length,
          check(part.element, `${at} + ${i} * ${part.element.size}`, depth + 1),
        );
      case "array":
      case "map": {
        const { size, alignment } = part.kind === "map" ? part.entry : part.element;
        const item = `${slice}.offset + ${i} * ${size}`;
        const items =
          part.kind === "map"
            ? fields(part.entry, item, depth + 1)
            : check(part.element, item, depth + 1);
        const key = part.kind === "map" ? part.key : undefined;
        const order =
          key?.kind === "primitive" ? `${key.size}, ${key.name.startsWith("i")}` : "0, false";
        const body = [
          `ringway_slice ${slice};`,
          ...require(`ringway_check_slice(c, ${at}, ${size}, ${alignment}, &${slice})`),
          ...loop(i, `${slice}.count`, items),
          ...(key ? require(`ringway_check_keys(c, ${slice}, ${size}, ${order})`) : []),
        ];
        return ["{", ...indent(body), "}"];
      }
    }
  }
  return fields(type, "at", 0);
}
