import { createFileRegistry, fromBinary, type DescMessage } from "@bufbuild/protobuf";
import {
  FileDescriptorSetSchema,
  type DescriptorProto,
  type FieldDescriptorProto,
  type FileDescriptorProto,
} from "@bufbuild/protobuf/wkt";
import { unshared } from "../../layout/utf8.js";
import type { Schema } from "../../layout/wire-format.js";

/** By a type's full name, which starts with a dot, the file that defines it. */
type Homes = Map<string, FileDescriptorProto>;

/**
 * The message that a FileDescriptorSet names. Writers list files in any order, some twice, and
 * protobuf.js leaves out their imports and the package before a type's name. The library takes none
 * of that, so the files are put in order by the types that they use.
 */
export function findMessage({ name, data }: Schema): DescMessage {
  const set = fromBinary(FileDescriptorSetSchema, unshared(data));
  const homes: Homes = new Map();
  const uses = new Map(set.file.map((file) => [file, survey(file, homes)]));
  const ordered: FileDescriptorProto[] = [];
  function add(file: FileDescriptorProto | undefined): void {
    const fields = file && uses.get(file);
    if (!fields) return;
    uses.delete(file);
    for (const [scope, field] of fields) {
      field.typeName = resolve(field.typeName, scope, homes);
      add(homes.get(field.typeName));
    }
    ordered.push(file);
  }
  const fullName = name.replace(/^\./, "");
  add(homes.get(`.${fullName}`));
  const message = createFileRegistry({ ...set, file: ordered }).getMessage(fullName);
  if (!message) throw new Error(`it has no message called ${JSON.stringify(name)}`);
  return message;
}

/** Notes the types that a file defines, and returns its fields that name one, each with its scope. */
function survey(file: FileDescriptorProto, homes: Homes): [string, FieldDescriptorProto][] {
  const fields: [string, FieldDescriptorProto][] = [];
  function visit(
    scope: string,
    enums: readonly { name: string }[],
    messages: readonly DescriptorProto[],
  ): void {
    for (const { name } of [...enums, ...messages]) homes.set(`${scope}.${name}`, file);
    for (const message of messages) {
      const inner = `${scope}.${message.name}`;
      for (const field of message.field) if (field.typeName) fields.push([inner, field]);
      message.extension = [];
      visit(inner, message.enumType, message.nestedType);
    }
  }
  // Only messages are read, so whatever else a file needs may be absent.
  Object.assign(file, { dependency: [], publicDependency: [], service: [], extension: [] });
  visit(file.package && `.${file.package}`, file.enumType, file.messageType);
  return fields;
}

/** A type's full name, looked for from the innermost scope outwards. */
function resolve(name: string, scope: string, homes: Homes): string {
  if (name.startsWith(".")) return name;
  while (scope !== "" && !homes.has(`${scope}.${name}`))
    scope = scope.slice(0, scope.lastIndexOf("."));
  return `${scope}.${name}`;
}
