import {
  parseIDL,
  type IDLMessageDefinition,
  type IDLMessageDefinitionField,
} from "@foxglove/omgidl-parser";
import type { Schema } from "../../layout/wire-format.js";
import { readText } from "../../schema/parse/text.js";
import { Problems } from "../../schema/problems.js";

export type IdlField = IDLMessageDefinitionField;
export type IdlUnion = Extract<IDLMessageDefinition, { aggregatedKind: "union" }>;

/** A struct or a union. */
export interface IdlAggregate {
  readonly extensibility: "final" | "appendable" | "mutable" | undefined;
  /** By member id, in order. A union has none. */
  readonly fields: ReadonlyMap<number, IdlField>;
  readonly union: IdlUnion | undefined;
}

/** The headings between the parts of a `ros2idl` schema. */
const HEADINGS = /^(?:={3,}|IDL: .*)[ \t]*$/gm;
/** The long spelling of `@final`, `@appendable` and `@mutable`. */
const EXTENSIBILITY = /@extensibility\s*\(\s*(final|appendable|mutable)\w*\s*\)/gi;
const NARROW_ENUM = /@bit_bound\s*\(\s*(?:\d|1[0-6])\s*\)/;

/** Every struct and union of an IDL schema by its scoped name, and the one that the schema names. */
export function readIdlSchema({ name, data }: Schema): {
  root: IdlAggregate;
  aggregates: ReadonlyMap<string, IdlAggregate>;
} {
  const problems = new Problems();
  const text = readText(name, data, problems) ?? "";
  problems.throwIfAny();
  // The parser would give such an enum four bytes, and every later field would be misread.
  if (NARROW_ENUM.test(text))
    throw new Error("it has a @bit_bound of 16 or less, which is not supported");
  const aggregates = new Map<string, IdlAggregate>();
  for (const definition of parseIDL(
    text
      .replace(HEADINGS, "")
      .replace(EXTENSIBILITY, (_, word: string) => `@${word.toLowerCase()}`),
  )) {
    if (definition.aggregatedKind !== "module")
      aggregates.set(definition.name ?? "", aggregateOf(definition));
  }
  const scoped = name.replace(/^::/, "").replaceAll("/", "::");
  const names = [scoped, scoped.replace(/::(?=\w+$)/, "::msg::")];
  const found = [...names, ...aggregates.keys()].find(
    (known) => aggregates.has(known) && (names.includes(known) || known.endsWith(`::${scoped}`)),
  );
  const root = aggregates.get(found ?? "");
  if (!root) throw new Error(`it defines no struct called ${JSON.stringify(name)}`);
  return { root, aggregates };
}

function aggregateOf(definition: IDLMessageDefinition): IdlAggregate {
  const { annotations = {} } = definition;
  const extensibility = (["final", "appendable", "mutable"] as const).find(
    (word) => word in annotations,
  );
  if (definition.aggregatedKind === "union")
    return { extensibility, fields: new Map(), union: definition };
  const fields = new Map<number, IdlField>();
  let id = -1;
  for (const field of definition.definitions.filter(
    (f) => !f.isConstant && !f.annotations?.non_serialized,
  )) {
    if (extensibility === "mutable" && ("autoid" in annotations || field.annotations?.hashid))
      throw new Error(`${definition.name} has hashed member ids, which are not supported`);
    const stated = field.annotations?.id;
    id = stated?.type === "const-param" && typeof stated.value === "number" ? stated.value : id + 1;
    if (fields.has(id)) throw new Error(`${definition.name} has two members with the id ${id}`);
    fields.set(id, field);
  }
  return { extensibility, fields, union: undefined };
}
