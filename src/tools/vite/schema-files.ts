import fs from "node:fs";
import path from "node:path";
import type { Plugin } from "vite";
import { typeScriptModule } from "../../schema/generate/typescript.js";
import { SCHEMA_FILE } from "../../schema/parse/file.js";
import { SchemaError } from "../../schema/problems.js";
import { holdsSchemas, loadSchemas, schemaFiles } from "../schema/load.js";

/** Turns an imported schema file into a module of its types. Other YAML is left to other plugins. */
export function schemaImports(shared: readonly string[]): Plugin {
  let root = "";
  return {
    name: "ringway:schemas",
    enforce: "pre",
    configResolved(config) {
      root = config.root;
    },
    load(id) {
      if (!SCHEMA_FILE.test(id) || !fs.existsSync(id) || !holdsSchemas(id)) return;
      const files = schemaFiles([
        id,
        ...packageMessages(id),
        ...shared.map((given) => path.resolve(root, given)),
      ]);
      for (const file of files) this.addWatchFile(file);
      try {
        return { code: typeScriptModule(loadSchemas(files).check()), map: { mappings: "" } };
      } catch (error) {
        if (!(error instanceof SchemaError)) throw error;
        const [first] = error.problems;
        const loc = first && { file: first.file, line: first.line, column: first.column };
        this.error({ message: error.message, id: first?.file, loc });
      }
    },
  };
}

/** A ROS file names the other messages of its package without importing them. */
function packageMessages(file: string): string[] {
  if (/\.ya?ml$/i.test(file)) return [];
  const own = path.dirname(file);
  const folder = /^(srv|action)$/.test(path.basename(own)) ? path.join(own, "../msg") : own;
  if (!fs.existsSync(folder)) return [];
  const kind = /\.idl$/i.test(file) ? /^[^.].*\.idl$/i : /^[^.].*\.msg$/i;
  return fs
    .readdirSync(folder)
    .filter((name) => kind.test(name))
    .sort()
    .map((name) => path.join(folder, name));
}
