// Programs that use generated code. Each prints, for every type, its layout as its compiler sees it
// and its default message. It then reads lines of "INDEX HEX" and prints "invalid", or the hex of a
// copy that it made field by field with the generated writer.

/** By struct, its fields as the generated code spells them. */
function fieldsIn(code: string, pattern: RegExp) {
  const fields = new Map<string, string[]>();
  for (const [, owner, field] of code.matchAll(pattern))
    fields.set(owner, [...(fields.get(owner) ?? []), field]);
  return (name: string) => fields.get(name) ?? [];
}
const C_FIELD = /RINGWAY_ASSERT\(offsetof\((\w+), (\w+)\)/g;

function cMain(structs, fieldsOf, alignOf, fingerprint, begin, copy) {
  const describe = ({ name }) => `
    printf("%016llx %zu %zu", (unsigned long long)${fingerprint(name)}, sizeof(${name}), ${alignOf}(${name}));
    ${fieldsOf(name)
      .map((field) => `printf(" %zu", offsetof(${name}, ${field}));`)
      .join("")}
    printf("\\n");
    memset(out, 0xaa, ROOM);
    { ${begin(name)} }`;
  return `
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define ROOM (1 << 20)
static void print(const uint8_t *bytes, size_t size) {
  for (size_t i = 0; i < size; i++) printf("%02x", bytes[i]);
  printf("\\n");
}
static int digit(int c) { return c <= '9' ? c - '0' : c - 'a' + 10; }
int main(void) {
  uint8_t *out = (uint8_t *)malloc(ROOM);
  static char line[2 * ROOM];
  ${structs.map(describe).join("")}
  while (fgets(line, sizeof line, stdin)) {
    const char *hex = strchr(line, ' ') + 1;
    size_t size = strlen(hex) / 2;
    uint8_t *in = (uint8_t *)malloc(size);
    for (size_t i = 0; i < size; i++) in[i] = (uint8_t)(digit(hex[2 * i]) * 16 + digit(hex[2 * i + 1]));
    memset(out, 0xaa, 2 * size + 65536);
    switch (atoi(line)) {
      ${structs.map(({ name }, i) => `case ${i}: { ${copy(name)} break; }`).join("\n")}
    }
    free(in);
  }
  free(out);
  return 0;
}`;
}

export function cDriver(structs, header: string) {
  const fieldsOf = fieldsIn(header, C_FIELD);
  const declare = (type, name: string) => {
    if (type.kind === "fixedArray") return declare(type.element, `${name}[${type.length}]`);
    if (type.kind === "fixedString") return `char ${name}[${type.length}]`;
    const word = { bool: "bool", float32: "float", float64: "double" }[type.name];
    if (type.kind === "primitive") return `${word ?? `${type.name}_t`} ${name}`;
    return `${type.kind === "message" ? type.name : "ringway_slice"} ${name}`;
  };
  // A field's own slice goes through its accessors, and one within an array through the macros.
  function copy(type, from: string, to: string, n: number, via?: (verb: string) => string) {
    if (type.kind === "primitive") return `${to} = ${from};`;
    if (type.kind === "message") return `copy_${type.name}(m, w, &${from}, &${to});`;
    if (type.kind === "fixedString" || type.kind === "fixedArray") {
      const item = type.element ?? { kind: "primitive" };
      return `for (int i${n} = 0; i${n} < ${type.length}; i${n}++) { ${copy(item, `${from}[i${n}]`, `${to}[i${n}]`, n + 1)} }`;
    }
    if (type.kind === "string") {
      return via
        ? `${via("set")}(w, b, ${via("get")}(m, a), ${from}.count);`
        : `ringway_set_string(w, &${to}, RINGWAY_ITEMS(char, m, ${from}), ${from}.count);`;
    }
    const [x, y] = [`x${n}[i${n}]`, `y${n}[i${n}]`];
    const map = type.kind === "map";
    const item = map
      ? `struct { ${declare(type.key, "key")}; ${declare(type.value, "value")}; } T${n}`
      : declare(type.element, `T${n}`);
    const start = via
      ? `__auto_type x${n} = ${via("get")}(m, a); __auto_type y${n} = ${via("reserve")}(w, b, ${from}.count);`
      : `typedef ${item}; const T${n} *x${n} = RINGWAY_ITEMS(T${n}, m, ${from}); T${n} *y${n} = RINGWAY_RESERVE(T${n}, w, &${to}, ${from}.count);`;
    const each = map
      ? ["key", "value"]
          .map((part) => copy(type[part], `${x}.${part}`, `${y}.${part}`, n + 1))
          .join("")
      : copy(type.element, x, y, n + 1);
    return `{ ${start} for (uint32_t i${n} = 0; i${n} < ${from}.count; i${n}++) { ${each} } }`;
  }
  const copiers = structs.map(({ name, fields }) => {
    const body = fieldsOf(name).map((field, i) =>
      copy(fields[i].type, `a->${field}`, `b->${field}`, 0, (verb) => `${name}_${verb}_${field}`),
    );
    return `static void copy_${name}(const void *m, ringway_writer *w, const ${name} *a, ${name} *b) {
      (void)m; (void)w; (void)a; (void)b; ${body.join("\n")} }`;
  });
  return `#include "messages.h"\n${copiers.join("\n")}${cMain(
    structs,
    fieldsOf,
    "_Alignof",
    (name) => `${name}_FINGERPRINT`,
    (name) => `ringway_writer w; ${name}_begin(&w, out, ROOM); print(out, w.size);`,
    (name) => `ringway_writer w; const ${name} *a = ${name}_read(in, size);
      if (a) { copy_${name}(in, &w, a, ${name}_begin(&w, out, ROOM)); print(out, w.size); } else puts("invalid");`,
  )}`;
}

export function cppDriver(structs, header: string) {
  const fieldsOf = fieldsIn(header, C_FIELD);
  const each = (name: string) =>
    fieldsOf(name)
      .map((field) => `copy(a.${field}, b.${field});`)
      .join(" ");
  return `#include "messages.hpp"
using namespace messages;
template <class M> struct Copier {
  ringway::Reader<M> &r;
  ringway::Writer<M> &w;
  template <class T> void copy(const T &a, T &b) { b = a; }
  template <class T, size_t N> void copy(const T (&a)[N], T (&b)[N]) {
    for (size_t i = 0; i < N; i++) copy(a[i], b[i]);
  }
  template <class K, class V> void copy(const ringway::Entry<K, V> &a, ringway::Entry<K, V> &b) {
    copy(a.key, b.key);
    copy(a.value, b.value);
  }
  template <class T> void copy(const ringway::Slice<T> &a, ringway::Slice<T> &b) {
    auto from = r.items(a);
    auto to = w.reserve(b, from.size());
    for (size_t i = 0; i < to.size(); i++) copy(from[i], to[i]);
  }
  ${structs.map(({ name }) => `void copy(const ${name} &a, ${name} &b) { (void)a; (void)b; ${each(name)} }`).join("\n")}
};${cMain(
    structs,
    fieldsOf,
    "alignof",
    (name) => `${name}::FINGERPRINT`,
    (name) => `ringway::Writer<${name}> w(out, ROOM); print(out, w.size());`,
    (name) => `ringway::Reader<${name}> r(in, size); ringway::Writer<${name}> w(out, ROOM);
      if (r) { Copier<${name}>{r, w}.copy(*r, *w); print(out, w.size()); } else puts("invalid");`,
  )}`;
}

export function rustDriver(structs, module: string) {
  const fieldsOf = fieldsIn(module, /offset_of!\((\w+), ([\w#]+)\)/g);
  const all = [...module.matchAll(/^pub struct (\w+)/gm)].map(([, name]) => name);
  const signature = "fn deep<M: Message>(self, _r: &Reader<M>, _w: &mut Writer<M>) -> Self";
  const copier = (name: string) => `impl Deep for ${name} { ${signature} {
    ${name} { ${fieldsOf(name)
      .map((field) => `${field}: self.${field}.deep(_r, _w), `)
      .join("")} ..${name}::ZERO } } }`;
  const describe = ({ name }) => `
    print!("{:016x} {} {}", ${name}::FINGERPRINT, size_of::<${name}>(), align_of::<${name}>());
    ${fieldsOf(name)
      .map((field) => `offset(offset_of!(${name}, ${field}));`)
      .join("")}
    println!();
    out.fill(0xaa);
    print(${name}::write(out).unwrap().finish());`;
  return `mod messages;
use messages::{layout::*, *};
use std::mem::{align_of, offset_of, size_of};
trait Deep: Field { ${signature} { self } }
${"bool i8 u8 i16 u16 i32 u32 i64 u64 f32 f64".replace(/\w+/g, "impl Deep for $& {}")}
impl<const N: usize> Deep for FixedText<N> { ${signature} { Self::new(self.as_str()).unwrap() } }
impl Deep for Text { ${signature} { _w.add_text(_r.text(self)).unwrap() } }
impl<T: Deep, const N: usize> Deep for [T; N] { ${signature} { self.map(|item| item.deep(_r, _w)) } }
impl<T: Deep> Deep for Slice<T> { ${signature} {
  let mut items = _r.items(self).to_vec();
  for item in &mut items { *item = item.deep(_r, _w); }
  _w.add(&items).unwrap()
} }
${all.map(copier).join("\n")}
fn offset(at: usize) { print!(" {at}"); }
fn print(bytes: &[u8]) { println!("{}", bytes.iter().map(|b| format!("{b:02x}")).collect::<String>()); }
fn copy<M: Message + Deep>(bytes: &[u8], out: &mut [u8]) {
  let Ok(r) = Reader::<M>::new(bytes) else { return println!("invalid") };
  let mut w = Writer::<M>::new(out).unwrap();
  *w = (*r).deep(&r, &mut w);
  print(w.finish());
}
fn aligned() -> &'static mut [u8] {
  let bytes = vec![0; 1 << 20].leak();
  let start = bytes.as_ptr().align_offset(8);
  &mut bytes[start..]
}
fn main() {
  let (input, out) = (aligned(), aligned());
  ${structs.map(describe).join("")}
  for line in std::io::stdin().lines() {
    let line = line.unwrap();
    let (index, hex) = line.split_once(' ').unwrap();
    let bytes = &mut input[..hex.len() / 2];
    for (i, byte) in bytes.iter_mut().enumerate() { *byte = u8::from_str_radix(&hex[2 * i..2 * i + 2], 16).unwrap(); }
    match index { ${structs.map(({ name }, i) => `"${i}" => copy::<${name}>(bytes, out),`).join(" ")} _ => panic!() }
  }
}`;
}

export const pythonDriver = (structs) => `import sys
from messages import *
types = [${structs.map(({ name }) => name).join(", ")}]
for cls in types:
    layout = cls._layout
    print(f"{cls.FINGERPRINT:016x}", layout.size, layout.alignment, *[f[1] for f in layout.fields])
    print(cls().to_bytes().hex())
for line in sys.stdin:
    index, _, data = line.partition(" ")
    try:
        message = types[int(index)].from_bytes(bytes.fromhex(data))
    except LayoutError:
        print("invalid")
    else:
        print(message.to_bytes().hex())
`;
