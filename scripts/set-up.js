// Installs the locked dependencies unless they are there already. It uses nothing but Node.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";

const root = path.resolve(import.meta.dirname, "..");
const packagesIn = (file) => JSON.parse(readFileSync(path.join(root, file), "utf8")).packages;

function installed() {
  if (!existsSync(path.join(root, "node_modules/.package-lock.json"))) return false;
  const present = packagesIn("node_modules/.package-lock.json");
  return Object.entries(packagesIn("package-lock.json")).every(
    ([name, { version, optional }]) =>
      name === "" || optional || present[name]?.version === version,
  );
}

if (!installed()) {
  console.log("Installing dependencies…");
  execSync("npm ci --ignore-scripts --include=dev", { cwd: root, stdio: "inherit" });
}
