import { quote, type Position } from "../problems.js";
import { IdlFault, type Tokens } from "./idl-tokens.js";

export type IdlValue = bigint | number | string;
export type ConstantLookup = (name: string, at: Position) => IdlValue;

/** From the loosest binding to the tightest. `<` and `>` stand for the shifts. */
const LEVELS = ["|", "^", "&", "<>", "+-", "*/%"];

/** Evaluates a constant expression. Inside `<…>`, a `>` closes the brackets and is not a shift. */
export function readExpression(tokens: Tokens, lookUp: ConstantLookup, angled = false): IdlValue {
  function binary(level: number): IdlValue {
    if (level === LEVELS.length) return tokens.nested(unary);
    let left = binary(level + 1);
    for (;;) {
      const { kind, text, at } = tokens.next;
      if (kind !== "mark" || text.length > 1 || !LEVELS[level]?.includes(text)) return left;
      if (angled && text === ">") return left;
      tokens.take();
      if (text === "<" || text === ">") tokens.expect(text);
      left = apply(text, left, binary(level + 1), at);
    }
  }

  function unary(): IdlValue {
    const { kind, text, at } = tokens.next;
    if (tokens.accept("-")) return apply("*", -1n, tokens.nested(unary), at);
    if (tokens.accept("+")) return tokens.nested(unary);
    if (tokens.accept("~")) return apply("^", -1n, tokens.nested(unary), at);
    if (tokens.accept("(")) {
      const inner = readExpression(tokens, lookUp);
      tokens.expect(")");
      return inner;
    }
    if (kind === "number") return numberOf(tokens.take().text);
    if (kind === "character") return BigInt(tokens.take().text.codePointAt(0) ?? 0);
    if (kind === "string") {
      let joined = "";
      while (tokens.next.kind === "string") joined += tokens.take().text;
      return joined;
    }
    if (kind !== "word" && !tokens.sees("::")) throw tokens.unexpected("a value");
    if (/^(?:true|false)$/i.test(text)) return tokens.take().text.toLowerCase();
    return lookUp(tokens.scopedName(), at);
  }

  return binary(0);
}

function numberOf(text: string): bigint | number {
  if (text.length > 40) return parseFloat(text);
  if (/^0[0-7]+$/.test(text)) return BigInt(`0o${text}`);
  return /^(?:0x|\d+$)/i.test(text) ? BigInt(text) : parseFloat(text);
}

function apply(operator: string, left: IdlValue, right: IdlValue, at: Position): IdlValue {
  const result =
    typeof left === "string" || typeof right === "string"
      ? undefined
      : typeof left === "bigint" && typeof right === "bigint"
        ? applyToIntegers(operator, left, right)
        : applyToFloats(operator, Number(left), Number(right));
  if (result === undefined || (typeof result === "bigint" && BigInt.asIntN(128, result) !== result))
    throw new IdlFault(at, `${quote(operator)} has no result for these values.`);
  return result;
}

function applyToIntegers(operator: string, a: bigint, b: bigint): bigint | undefined {
  if (operator === "<" || operator === ">")
    return b < 0n || b > 64n ? undefined : operator === "<" ? a << b : a >> b;
  if (operator === "/" || operator === "%")
    return b === 0n ? undefined : operator === "/" ? a / b : a % b;
  return { "|": a | b, "^": a ^ b, "&": a & b, "+": a + b, "-": a - b, "*": a * b }[operator];
}

function applyToFloats(operator: string, a: number, b: number): number | undefined {
  return { "+": a + b, "-": a - b, "*": a * b, "/": a / b }[operator];
}
