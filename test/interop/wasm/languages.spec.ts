import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { compileC, generatedFrom } from "../../../scripts/compile-wasm.js";
import { checkChain } from "../../browser/wasm/chain.js";
import { expect, onBothTransports, test } from "../../support/scenario.js";
import { root } from "../../support/site.js";

const schema = "test/browser/wasm/fixtures/messages.yaml";
let c, cpp, rust;

/** A stock `cargo build`, in a copy of the crate that has the generated types. */
function buildRust() {
  const crate = path.join(generatedFrom(schema), "scaler");
  fs.cpSync(path.join(import.meta.dirname, "scaler"), crate, { recursive: true });
  fs.copyFileSync(
    path.join(generatedFrom(schema), "messages.rs"),
    path.join(crate, "src/messages.rs"),
  );
  const manifest = path.join(crate, "Cargo.toml");
  const library = JSON.stringify(path.join(root, "wasm/rust"));
  fs.writeFileSync(
    manifest,
    fs.readFileSync(manifest, "utf8").replace(/"[./]+wasm\/rust"/, library),
  );
  const target = "wasm32-unknown-unknown";
  execFileSync(
    "cargo",
    ["build", "--quiet", "--offline", "--release", "--target", target, "--target-dir", "target"],
    { cwd: crate },
  );
  return {
    mode: "private",
    bytes: fs.readFileSync(path.join(crate, "target", target, "release/scaler.wasm")),
  };
}

test.beforeAll(() => {
  const both = (source, flags = []) =>
    Object.fromEntries(
      ["private", "in-place"].map((mode) => [
        mode,
        { mode, bytes: compileC({ sources: [source], schema, mode, flags }) },
      ]),
    );
  c ??= both("test/browser/wasm/fixtures/scaler.c");
  cpp ??= both("test/interop/wasm/scaler.cpp", ["-fno-exceptions", "-fno-rtti"]);
  rust ??= buildRust();
});

onBothTransports(() => {
  test("C, C++ and Rust nodes exchange fixed and variable messages with TypeScript nodes, and in place see the publisher's own address", async ({
    run,
  }) => {
    await checkChain(run, [c["in-place"], rust, c.private, cpp.private, cpp["in-place"]]);
  });
});

test("a Rust panic stops its node, and reaches the page with its text and line", async ({
  run,
}) => {
  const file = new URL("../../browser/wasm/scalers.page.ts", import.meta.url);
  const error = await run(file, "errorFor", [{ ...rust, bytes: new Uint8Array(rust.bytes) }], {
    id: 13,
  });
  expect(error).toMatch(
    /Node "scaler0" stopped: panicked at src\/lib.rs:\d+:\d+:\sreading 13 is unlucky/,
  );
});
