import { quote, type Problems } from "../problems.js";
import type { ParsedFile } from "./definition.js";
import { parseIdl } from "./idl.js";
import { parseRos, type RosKind } from "./ros.js";
import { readText } from "./text.js";
import { parseYaml } from "./yaml.js";

/** What a file's path does not tell. */
export interface SchemaFileOptions {
  /** The package of a ROS file whose path does not end in `package/msg/Name.msg`. */
  package?: string;
  /**
   * Which ROS a `.msg`, `.srv` or `.action` file is for. The default is 2, unless the file has a
   * field of type `time` or `duration`.
   */
  ros?: 1 | 2;
}

/** The endings of the files that can be read. */
export const SCHEMA_FILE = /\.(ya?ml|msg|srv|action|idl)$/i;
const ROS1_FIELD = /^[ \t]*(?:time|duration)(?:\[\d*\])?[ \t]+\w/m;

/** Reads a file in the language that its name ends in. */
export function parseFile(
  file: string,
  content: string | Uint8Array,
  options: SchemaFileOptions,
  problems: Problems,
): ParsedFile {
  const start = { file, line: 1, column: 1 };
  const nothing = { messages: [], services: [], actions: [] };
  const ending = SCHEMA_FILE.exec(file)?.[1]?.toLowerCase();
  if (ending === undefined) {
    problems.add(start, "A schema file's name ends in .yaml, .yml, .msg, .srv, .action or .idl.");
    return nothing;
  }
  const text = readText(file, content, problems);
  if (text === undefined) return nothing;
  if (ending === "idl") return parseIdl(text, file, problems);
  if (ending.startsWith("y")) return parseYaml(text, file, problems);

  const [short = "", folder, parent] = file.replace(SCHEMA_FILE, "").split(/[\\/]/).reverse();
  const inPackage = folder?.toLowerCase() === ending && parent && /\w/.test(parent);
  const scope = options.package ?? (inPackage ? parent.replace(/\W/g, "_") : undefined);
  const name = scope ? `${scope}/${short}` : short;
  if (!/^\w+$/.test(short) || !/^\w*$/.test(scope ?? "")) {
    problems.add(
      start,
      `The file names its type, and ${quote(name)} is not letters, digits and underscores.`,
    );
    return nothing;
  }
  const ros = options.ros ?? (ROS1_FIELD.test(text) ? 1 : 2);
  return parseRos(text, { file, name, kind: ending as RosKind, ros }, problems);
}
