import { message, t } from "../../src/entries/index.js";

/** A seeded source of random numbers (a 32-bit Weyl sequence through MurmurHash3's finaliser). */
export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x2545f491);
  const uint32 = () => {
    let x = (state = (state + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return (x ^ (x >>> 16)) >>> 0;
  };
  const below = (limit: number) => Math.floor((uint32() / 2 ** 32) * limit);
  return {
    uint32,
    below,
    chance: (share: number) => uint32() / 2 ** 32 < share,
    pick: <T>(items: readonly T[]) => items[below(items.length)],
  };
}
export type Random = ReturnType<typeof seeded>;

const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
};
const PRIMITIVES = ["bool", ...Object.keys(ARRAYS)];
const KEYS = ["string", "int32", "int64", "uint32", "uint64"];

export interface TypeOptions {
  /** Goes before each message's name, which is `M0`, `M1` and so on. The root has the last. */
  prefix?: string;
  /** How deeply types nest. */
  depth?: number;
  /** Field names to draw from, beside `f0`, `f1` and so on. */
  names?: readonly string[];
  /** Each of these is on unless set to false. */
  maps?: boolean;
  fixedStrings?: boolean;
  nestedArrays?: boolean;
  emptyMessages?: boolean;
  variable?: boolean;
  /** Each of these is off unless set. */
  wstrings?: boolean;
  defaults?: boolean;
}

/** The options that keep to what a `.msg` file can say. */
export const ROS_ONLY = { maps: false, fixedStrings: false, nestedArrays: false };

/** A random message type. Some of its nested messages are used more than once. */
export function randomType(random: Random, options: TypeOptions = {}) {
  const { prefix = "", depth = 3, names = [], wstrings, defaults } = options;
  const { maps = true, fixedStrings = true, nestedArrays = true } = options;
  const { emptyMessages = true, variable = true } = options;
  const made = [];

  function field(levels: number, inArray = false) {
    const primitive = () => t[random.pick(PRIMITIVES)];
    const makers = [primitive, primitive, primitive];
    if (variable) makers.push(() => (wstrings && random.chance(0.3) ? t.wstring : t.string));
    if (fixedStrings) makers.push(() => t.fixedString(1 + random.below(12)));
    if (levels > 0)
      makers.push(() => (made.length > 0 && random.chance(0.2) ? made[0] : struct(levels - 1)));
    if (levels > 0 && (nestedArrays || !inArray)) {
      makers.push(() => t.array(field(levels - 1, true), 1 + random.below(4)));
      if (variable) makers.push(() => t.array(field(levels - 1, true)));
      if (variable && maps) makers.push(() => t.map(t[random.pick(KEYS)], field(levels - 1, true)));
    }
    return random.pick(makers)();
  }

  function struct(levels: number) {
    const count = emptyMessages && random.chance(0.05) ? 0 : 1 + random.below(6);
    const fields = Array.from({ length: count }, (_, i) => {
      const name = names.length > 0 && random.chance(0.3) ? random.pick(names) : `f${i}`;
      const type = field(levels);
      return [
        name,
        defaults && random.chance(0.3) ? { type, default: randomValue(random, type) } : type,
      ];
    });
    made.push(message(`${prefix}M${made.length}`, Object.fromEntries(fields)));
    return made.at(-1);
  }

  return struct(depth);
}

const LETTERS = [..."abcXYZ019 _/\"\\\n'<é✓\ufeff\uffee🤖"];
const FLOATS = [0, -0, 1, -1.5, NaN, Infinity, -Infinity, 2 ** -149, 2 ** 127, 2 ** 60, 0.1];

function randomText(random: Random, ascii: boolean, maxBytes = Infinity, maxLetters = Infinity) {
  const letters = random.chance(0.5) || ascii ? LETTERS.slice(0, 9) : LETTERS;
  const length = Math.min(maxLetters, random.below(random.chance(0.1) ? 150 : 8));
  const text = Array.from({ length }, () => random.pick(letters));
  while (new TextEncoder().encode(text.join("")).length > maxBytes) text.pop();
  return text.join("");
}

function randomPrimitive(random: Random, { name, size }) {
  if (name === "bool") return random.chance(0.5);
  if (name.startsWith("float")) {
    const value = random.chance(0.3)
      ? random.pick(FLOATS)
      : (random.uint32() - 2 ** 31) * 10 ** (random.below(30) - 20);
    return name === "float32" ? Math.fround(value) : value;
  }
  const top = 1n << BigInt(size * 8 - 1);
  const bits = random.chance(0.3)
    ? random.pick([0n, 1n, -1n, top, top - 1n])
    : (BigInt(random.uint32()) << 32n) | BigInt(random.uint32());
  const value = (name.startsWith("u") ? BigInt.asUintN : BigInt.asIntN)(size * 8, bits);
  return size === 8 ? value : Number(value);
}

/** A random value of a type, shaped as `Type.decode` gives it. It favours the edges of each range. */
export function randomValue(random: Random, type, { ascii = false } = {}) {
  const part = (of) => randomValue(random, of, { ascii });
  switch (type.kind) {
    case "primitive":
      return randomPrimitive(random, type);
    case "string":
      return randomText(random, ascii, Infinity, type.bound);
    case "fixedString":
      return randomText(random, ascii, type.length);
    case "array":
    case "fixedArray": {
      const Numbers = type.element.kind === "primitive" && ARRAYS[type.element.name];
      const most = Numbers && random.chance(0.1) ? 1500 : 4;
      const length = type.length ?? Math.min(type.bound ?? Infinity, random.below(most));
      const items = Array.from({ length }, () => part(type.element));
      return Numbers ? Numbers.from(items) : items;
    }
    case "map":
      return new Map(
        Array.from({ length: random.below(4) }, () => [part(type.key), part(type.value)]),
      );
    default:
      return Object.fromEntries(type.fields.map((f) => [f.name, part(f.type)]));
  }
}

/** A copy of `bytes` with a few faults: changed bytes, huge counts, a cut end. */
export function damage(random: Random, bytes: Uint8Array) {
  const copy = new Uint8Array(bytes);
  for (let faults = 1 + random.below(3); faults > 0; faults--) {
    const at = random.below(copy.length);
    if (random.chance(0.7)) copy[at] = random.pick([0, 1, 2, 0x7f, 0x80, 0xff, random.below(256)]);
    else copy.fill(random.pick([0xff, 0x7f, 0]), at & ~3, (at & ~3) + 4);
  }
  return random.chance(0.2) ? copy.slice(0, random.below(copy.length)) : copy;
}
