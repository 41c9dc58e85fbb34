import {
  createFileRegistry,
  fromBinary,
  ScalarType,
  type DescField,
  type DescMessage,
} from "@bufbuild/protobuf";
import { isReflectMessage, reflect, type ReflectMessage } from "@bufbuild/protobuf/reflect";
import * as wellKnown from "@bufbuild/protobuf/wkt";
import type { NumberArray } from "../../layout/primitives.js";
import { unshared } from "../../layout/utf8.js";
import type { Schema } from "../../layout/wire-format.js";
import { checkDepth } from "../limits.js";

const ARRAYS: Partial<Record<ScalarType, { from(items: never[]): NumberArray }>> = {
  [ScalarType.DOUBLE]: Float64Array,
  [ScalarType.FLOAT]: Float32Array,
  [ScalarType.INT32]: Int32Array,
  [ScalarType.SINT32]: Int32Array,
  [ScalarType.SFIXED32]: Int32Array,
  [ScalarType.UINT32]: Uint32Array,
  [ScalarType.FIXED32]: Uint32Array,
  [ScalarType.INT64]: BigInt64Array,
  [ScalarType.SINT64]: BigInt64Array,
  [ScalarType.SFIXED64]: BigInt64Array,
  [ScalarType.UINT64]: BigUint64Array,
  [ScalarType.FIXED64]: BigUint64Array,
};

/** A reader for the message that a FileDescriptorSet names. Its errors have no code. */
export function protobufReader(schema: Schema): (payload: Uint8Array) => unknown {
  const root = findMessage(schema);
  return (payload) => {
    const message = fromBinary(root, unshared(payload), { readUnknownFields: false });
    return plainMessage(reflect(root, message, false), 0);
  };
}

/**
 * Writers list files in any order, some twice, and protobuf.js leaves out their imports and the
 * package before a type's name. So the files are put in order by the types that they use.
 */
function findMessage({ name, data }: Schema): DescMessage {
  const set = fromBinary(wellKnown.FileDescriptorSetSchema, unshared(data));
  const files = new Map(set.file.map((file) => [file.name, file]));
  const homes = new Map<string, string>();
  const uses: { file: File; scope: string; field: wellKnown.FieldDescriptorProto }[] = [];
  for (const file of files.values()) {
    const visit = (scope: string, enums: readonly Named[], messages: readonly Message[]): void => {
      for (const part of [...enums, ...messages]) homes.set(`${scope}.${part.name}`, file.name);
      for (const message of messages) {
        const inner = `${scope}.${message.name}`;
        for (const field of message.field)
          if (field.typeName) uses.push({ file, scope: inner, field });
        message.extension = [];
        visit(inner, message.enumType, message.nestedType);
      }
    };
    // Only messages are read, so whatever else a file needs may be absent.
    Object.assign(file, { dependency: [], publicDependency: [], service: [], extension: [] });
    visit(file.package && `.${file.package}`, file.enumType, file.messageType);
  }
  for (const { file, scope, field } of uses) {
    field.typeName = resolve(field.typeName, scope, homes);
    const home = homes.get(field.typeName);
    if (home !== undefined && home !== file.name && !file.dependency.includes(home))
      file.dependency.push(home);
  }
  const fullName = name.replace(/^\./, "");
  const home = files.get(homes.get(`.${fullName}`) as string);
  const message = home && createFileRegistry(home, (file) => files.get(file)).getMessage(fullName);
  if (!message) throw new Error(`it has no message called ${JSON.stringify(name)}`);
  return message;
}

type File = wellKnown.FileDescriptorProto;
type Message = wellKnown.DescriptorProto;
type Named = { readonly name: string };

/** A type's full name, looked for from the innermost scope outwards. */
function resolve(name: string, scope: string, known: ReadonlyMap<string, string>): string {
  if (name.startsWith(".")) return name;
  while (scope !== "" && !known.has(`${scope}.${name}`))
    scope = scope.slice(0, scope.lastIndexOf("."));
  return `${scope}.${name}`;
}

function plainMessage(message: ReflectMessage, depth: number): object {
  checkDepth(depth);
  const entries = message.fields
    .filter((field) => message.isSet(field) || hasValueWhenUnset(field))
    .map((field) => [field.name, plainField(message, field, depth)] as const);
  return Object.fromEntries(entries);
}

function hasValueWhenUnset(field: DescField): boolean {
  if (field.presence === wellKnown.FeatureSet_FieldPresence.IMPLICIT) return true;
  return field.oneof === undefined && field.proto.defaultValue !== "";
}

function plainField(message: ReflectMessage, field: DescField, depth: number): unknown {
  const plain = (value: unknown): unknown => {
    if (isReflectMessage(value)) return plainMessage(value, depth + 1);
    // The library gives a view of the payload, which may not last.
    return value instanceof Uint8Array ? new Uint8Array(value) : value;
  };
  if (field.fieldKind === "map")
    return new Map([...message.get(field)].map(([key, value]) => [key, plain(value)]));
  if (field.fieldKind !== "list") return plain(message.get(field));
  const items = [...message.get(field)];
  const Numbers = field.scalar === undefined ? undefined : ARRAYS[field.scalar];
  return Numbers ? Numbers.from(items as never[]) : items.map(plain);
}
