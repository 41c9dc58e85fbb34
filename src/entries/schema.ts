export type { ActionDefinition, ServiceDefinition } from "../schema/interfaces.js";
export { jsonSchema } from "../schema/json-schema.js";
export type { SchemaFileOptions } from "../schema/parse/file.js";
export { SchemaError, type SchemaProblem } from "../schema/problems.js";
export { SchemaRegistry } from "../schema/registry.js";
export { ros2Schema } from "../schema/ros2msg-text.js";
export { typeFromSchema } from "../schema/wire-schema.js";
export * from "../codec/public.js";
