// Runs the tests that need Python, C, C++ and Rust, after installing the Python packages.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";

const root = path.resolve(import.meta.dirname, "..");
const run = (command, ...args) => execFileSync(command, args, { cwd: root, stdio: "inherit" });
const python = path.join(root, ".cache/venv/bin/python");

if (!existsSync(python)) run("python3", "-m", "venv", ".cache/venv");
run(
  python,
  "-m",
  "pip",
  "install",
  "--quiet",
  "--disable-pip-version-check",
  "-r",
  "test/interop/requirements.txt",
);
run("npx", "vitest", "run", "--config", "test/interop/vitest.config.ts");
run("npx", "playwright", "test", "--config", "test/interop/playwright.config.ts");
