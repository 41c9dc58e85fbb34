import assert from "node:assert/strict";
import { expect, test } from "vitest";
import { describeType, restoreType } from "../../../src/layout/description.js";
import { firstDifference } from "../../../src/layout/fingerprint.js";
import { frameOver } from "../../../src/layout/frame.js";
import { numbersOf } from "../../../src/layout/primitives.js";
import { createView } from "../../../src/layout/view.js";
import { damage, randomType, randomValue, seeded } from "../../support/random-types.js";
import { valueOrCode } from "./error-of.js";
import { loan } from "./slot.js";

const names = ["length", "constructor", "__proto__", "toString", "kind", "type", "then"];
const cases = Array.from({ length: 300 }, (_, seed) => {
  const random = seeded(seed);
  const type = randomType(random, { names, defaults: true, wstrings: true });
  return { seed, random, type, value: randomValue(random, type) };
});

function forEachCase(check: (one: (typeof cases)[number]) => void) {
  for (const one of cases) {
    try {
      check({ ...one, random: seeded(one.seed + 1000) });
    } catch (cause) {
      throw new Error(`Seed ${one.seed} fails.`, { cause });
    }
  }
}

test("a random value comes back from its bytes, at any alignment", () => {
  forEachCase(({ seed, type, value }) => {
    const bytes = type.encode(value);
    const moved = new Uint8Array(bytes.length + 8).subarray(seed % 8);
    moved.set(bytes);
    assert.deepEqual(type.decode(moved), value);
  });
});

test("one view reads message after message as its frame moves", () => {
  forEachCase(({ random, type, value }) => {
    const frame = frameOver(type.encode(value));
    const view = createView(type, frame);
    assert.deepEqual(view, value);
    const next = randomValue(random, type);
    const { region, size } = frameOver(type.encode(next));
    frame.point(region, 0, size, size);
    assert.deepEqual(view, next);
    assert.deepEqual(type.toObject(view), next);
    assert.deepEqual(type.decode(type.encode(view)), next);
  });
});

test("a value written over old bytes leaves none of them, and stays within its measure", () => {
  forEachCase(({ type, value }) => {
    const slot = loan(type, value);
    assert.deepEqual(slot.bytes(), type.encode(value));
    assert.equal(slot.overran(), false);
  });
});

/** The value with each numeric array as its length. */
function reservationOf(type, value) {
  if (type.kind === "message")
    return Object.fromEntries(
      type.fields.map((f) => [f.name, reservationOf(f.type, value[f.name])]),
    );
  if (!type.element) return value;
  return numbersOf(type.element) ? value.length : value.map((v) => reservationOf(type.element, v));
}

function fillArrays(type, draft, value) {
  if (type.kind === "message")
    for (const f of type.fields) fillArrays(f.type, draft[f.name], value[f.name]);
  else if (ArrayBuffer.isView(draft)) draft.set(value);
  else if (type.element) draft.forEach((item, i) => fillArrays(type.element, item, value[i]));
}

test("a loan that reserves its arrays by length is filled in place", () => {
  forEachCase(({ type, value }) => {
    const slot = loan(type, reservationOf(type, value));
    fillArrays(type, slot.draft, value);
    assert.deepEqual(type.decode(slot.bytes()), value);
    assert.equal(slot.overran(), false);
  });
});

test("every field of a loan can be set", () => {
  forEachCase(({ type, value }) => {
    const slot = loan(type, undefined, 2 * type.encode(value).length);
    for (const { name } of type.fields) {
      void slot.draft[name];
      slot.draft[name] = value[name];
    }
    assert.deepEqual(slot.draft, value);
    assert.deepEqual(type.decode(slot.bytes()), value);
  });
});

test("a type that crosses to another thread keeps its layout, defaults and spellings", () => {
  forEachCase(({ type, value }) => {
    const restored = restoreType(describeType(type));
    assert.equal(restored.fingerprint, type.fingerprint);
    assert.equal(describeType(restored), describeType(type));
    assert.deepEqual(restored.encode(value), type.encode(value));
    assert.deepEqual(restored.decode(restored.encode({})), type.decode(type.encode({})));
  });
});

test("fingerprints differ exactly when some field does", () => {
  const outline = (type) =>
    type.fields?.map((f) => [f.name, outline(f.type)]) ?? [
      type.kind,
      type.name,
      type.length,
      ...[type.element, type.key, type.value].map((part) => part && outline(part)),
    ];
  const small = Array.from({ length: 150 }, (_, seed) =>
    randomType(seeded(seed), { depth: seed % 2 }),
  );
  const texts = small.map((type) => JSON.stringify(outline(type)));
  expect(new Set(texts).size).toBeLessThan(small.length);
  small.forEach((a, i) =>
    small.forEach((b, k) => {
      assert.equal(a.fingerprint === b.fingerprint, texts[i] === texts[k]);
      assert.equal(firstDifference(a, b) === undefined, texts[i] === texts[k]);
    }),
  );
});

test("damaged bytes give a value or a coded error", () => {
  const outcomes = { read: 0, refused: 0 };
  forEachCase(({ random, type, value }) => {
    const bytes = type.encode(value);
    for (let i = 0; i < 30; i++) {
      const damaged = damage(random, bytes);
      const result = valueOrCode(
        () => type.decode(damaged),
        "cast_size",
        "cast_validity",
        "cast_alignment",
      );
      if (result) assert.deepEqual(type.decode(type.encode(result.value)), result.value);
      outcomes[result ? "read" : "refused"]++;
    }
  });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(1000);
});
