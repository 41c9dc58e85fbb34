import { spawn, spawnSync } from "node:child_process";
import path from "node:path";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const tsx = pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href;
const command = ["--import", tsx, path.resolve(import.meta.dirname, "../../src/tools/cli.ts")];

/** Runs the `ringway` command from source, to its end. */
export const ringway = (args: string[], options = {}) =>
  spawnSync(process.execPath, [...command, ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    ...options,
  });

/** Starts the `ringway` command from source. */
export const startRingway = (args: string[], options = {}) =>
  spawn(process.execPath, [...command, ...args], options);
