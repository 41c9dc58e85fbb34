import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import path from "node:path";
import { promisify } from "node:util";

const root = path.resolve(import.meta.dirname, "..");
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

/** Writes the declarations of src into a folder. Checking the types is left to `npm run lint`. */
export function emitDeclarations(folder) {
  const flags = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--noCheck"];
  const places = ["--rootDir", path.join(root, "src"), "--outDir", folder];
  return promisify(execFile)(process.execPath, [tsc, ...flags, ...places], { cwd: root });
}
