import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { bigEndian, ByteCursor, ByteWriter, message, packed, t } from "ringway";

const PROGRAM = `
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#define FIELDS { bool ok; uint32_t id; struct Inner inner; int16_t axes[3]; double level; char tag[3]; }
#define VALUE { true, 0x01020304, { 5, -6 }, { 7, -8, 9 }, 0.1, "ab" }
struct Inner { uint8_t kind; int64_t ticks; };
static struct FIELDS plain = VALUE;
static struct __attribute__((packed)) FIELDS tight = VALUE;
static struct __attribute__((packed, scalar_storage_order("big-endian"))) {
  uint8_t kind; uint16_t length; float gains[2]; int64_t ticks;
} network = { 1, 0x0203, { 0.5f, -2 }, -4 };
#pragma pack(2)
static struct FIELDS even = VALUE;
#define PUT(x) fwrite(&x, sizeof x, 1, stdout)
int main(void) { PUT(plain); PUT(tight); PUT(network); PUT(even); }
`;

const Record = message("Record", {
  ok: t.bool,
  id: t.uint32,
  inner: message("Inner", { kind: t.uint8, ticks: t.int64 }),
  axes: t.array(t.int16, 3),
  level: t.float64,
  tag: t.fixedString(3),
});
const record = {
  ok: true,
  id: 0x01020304,
  inner: { kind: 5, ticks: -6n },
  axes: [7, -8, 9],
  level: 0.1,
  tag: "ab",
};
const Network = message("Network", {
  kind: t.uint8,
  length: t.uint16,
  gains: t.array(t.float32, 2),
  ticks: t.int64,
});

test("plain, packed and big-endian structs have the bytes that gcc gives them", () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-gcc-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const program = path.join(folder, "structs");
  execFileSync("gcc", ["-x", "c", "-", "-Wno-scalar-storage-order", "-o", program], {
    input: PROGRAM,
  });
  const bytes = new Uint8Array(execFileSync(program));

  const [cursor, writer] = [new ByteCursor(bytes), new ByteWriter()];
  for (const [type, value] of [
    [Record, { ...record, axes: Int16Array.from(record.axes) }],
    [packed(Record), record],
    [bigEndian(packed(Network)), { kind: 1, length: 0x0203, gains: [0.5, -2], ticks: -4n }],
    [packed(Record, 2), record],
  ]) {
    expect(cursor.read(type)).toEqual(value);
    writer.write(type, value);
  }
  expect(writer.toBytes()).toEqual(bytes);
});
