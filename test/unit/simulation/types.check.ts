import { expectTypeOf } from "vitest";
import { message, t, type Link, type Player, type TimeSource } from "ringway";
import { defineNode } from "ringway/worker";

const port = { topic: "/x", type: message("X", { x: t.float64 }) };
const inputs = { a: port, b: port, c: port };
type Maybe = number | undefined;

defineNode({
  inputs,
  trigger: { match: ["a", "b"], toleranceMs: 1 },
  tick: ({ a, b, c }) =>
    void expectTypeOf([a.x, b.x, c?.x] as const).toEqualTypeOf<readonly [number, number, Maybe]>(),
});
defineNode({
  inputs,
  trigger: "a",
  tick: ({ a, b }) =>
    void expectTypeOf([a.x, b?.x] as const).toEqualTypeOf<readonly [number, Maybe]>(),
});
defineNode({
  inputs,
  trigger: { any: ["a", "b"] },
  tick: ({ a }) => void expectTypeOf(a?.x).toEqualTypeOf<Maybe>(),
});
// @ts-expect-error There is no input d.
defineNode({ inputs, trigger: { all: ["a", "d"] }, tick() {} });
expectTypeOf<Link | Player>().toExtend<TimeSource>();
