import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

const root = path.resolve(import.meta.dirname, "..");

/** The flags that docs/webassembly.md gives for each mode. */
export const FLAGS = {
  both: "--target=wasm32 -O2 -nostdlib -mbulk-memory -msimd128 -Wl,--no-entry",
  private: "-Wl,--export=__wasm_call_ctors",
  "in-place": "-fPIC -fvisibility=hidden -matomics -Wl,--experimental-pic,-shared,--shared-memory",
};
const STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Werror"];

/** The module that C or C++ files build. Their paths may start at the repository's root. */
export function compileC({ sources, mode, flags = [] }) {
  const all = [...`${FLAGS.both} ${FLAGS[mode]}`.split(" "), ...flags];
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-wasm-"));
  const clang = (...args) => execFileSync("clang-19", args, { cwd, stdio: "inherit" });
  try {
    clang(
      ...all.filter((flag) => !flag.startsWith("-Wl,")),
      ...[...STRICT, `-I${root}/wasm/include`, "-c"],
      ...sources.map((source) => path.resolve(root, source)),
    );
    // When it links with -O2, clang runs any wasm-opt that it finds, which would change the bytes.
    clang(
      ...all.filter((flag) => /^(--target|-nostdlib|-Wl,)/.test(flag)),
      ...sources.map((source) => `${path.parse(source).name}.o`),
      ...["-Wl,--strip-all", "-o", "module.wasm"],
    );
    return fs.readFileSync(path.join(cwd, "module.wasm"));
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
}
