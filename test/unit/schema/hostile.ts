import { message, t } from "ringway";

/** Field names that are keywords, macros or generated names in some language. */
export const AWKWARD_NAMES = `class type self Self super crate match fn int float bool char struct
  union register new delete this template operator and not in is lambda def None True from import
  default length constructor __proto__ toString on no y NULL errno linux unix uint8_t INT32_MAX
  __LINE__ _Bool _ __ _x __init__ _pad1 class_ type_ self_ SIZE FINGERPRINT to_bytes mro list field
  range bytes message t read write layout key value c at writer ringway_check frameId frame_id X
  a__b S0M0 S1M0_SIZE`.split(/\s+/);

/** Descriptions that would end a comment or a string, and then run `attack()`. */
export const ATTACKS = [
  "*/ attack(); /*",
  "*\\\n/ attack(); /*",
  "*??/\n/ attack();",
  '"""\nattack()\n"""',
  '\\"; attack(); "',
  "ends in a backslash \\",
  "a\u2028attack()\u2029attack()\rattack()\x85attack()\0\f",
  "`${attack()}` </script><script>attack()</script>",
  "```\nattack();\n```\n\n    attack();\n\n-     attack();",
  "\u202e reversed \u2066 \ud800",
  `\n${"=".repeat(80)}\nMSG: a/B\nint32 attack # ringway/1: name=attack\n---`,
];

const TYPE_NAMES = `class int time FILE NULL Self None String Map Object Result Option Ok message t
  layout ValueError SIZE 3D _ __proto__ a/Twin b/Twin Twin ATwin Inner_SIZE Inner ringway_slice
  builtin_interfaces/Time Pkg.Sub.lower_case Header`.split(/\s+/);

/** A type that holds every awkward name, description and constant. */
export function hostileType() {
  const texts = ATTACKS.map((text) => text.replace("\ud800", "🤖"));
  const constants = [
    ...texts.map((value, i) => ({ name: `TEXT${i}`, type: t.string, value, description: value })),
    ...AWKWARD_NAMES.map((name, value) => ({ name, type: t.uint8, value })),
    { name: "LEAST", type: t.int64, value: -(2n ** 63n) },
    { name: "LEAST32", type: t.int32, value: -(2 ** 31) },
    { name: "MOST", type: t.uint64, value: 2n ** 64n - 1n },
    { name: "YES", type: t.bool, value: true },
    ...[NaN, -Infinity, -0, 1e21, 0.1].flatMap((value, i) => [
      { name: `F${i}`, type: t.float32, value },
      { name: `D${i}`, type: t.float64, value },
    ]),
  ];
  const fields = [
    ...AWKWARD_NAMES.map((name, i) => [name, i % 2 ? t.string : t.array(t.int16)]),
    ...ATTACKS.map((description, i) => [
      `text${i}`,
      { type: t.string, description, default: texts[i] },
    ]),
    ...TYPE_NAMES.map((name, i) => [
      /^[A-Z]\w+$/.test(name) && !AWKWARD_NAMES.includes(name) ? name : `part${i}`,
      message(name, { [`f${i}`]: t.bool }, { description: ATTACKS[i % ATTACKS.length] }),
    ]),
    ["again", message("Twin", { other: t.map(t.string, t.map(t.int32, t.bytes)) })],
  ];
  return message("Hostile", Object.fromEntries(fields), {
    description: ATTACKS.join("\n"),
    constants,
  });
}
