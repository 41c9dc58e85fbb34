import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

export const checkout = path.resolve(import.meta.dirname, "../..");

/**
 * Copies the checkout, uncommitted changes included, to a git repository in a temporary folder.
 * If RINGWAY_INSTALL_DIR names a folder, that is used and kept, with whatever it has installed.
 */
export default function snapshot() {
  const kept = process.env.RINGWAY_INSTALL_DIR;
  const folder =
    kept ?? fs.mkdtempSync(path.join(fs.realpathSync(os.tmpdir()), "ringway-install-"));
  process.env.RINGWAY_INSTALL_DIR = folder;
  const source = path.join(folder, "source");
  if (!fs.existsSync(source)) {
    const git = (cwd, ...args) => execFileSync("git", args, { cwd, encoding: "utf8" });
    const files = git(checkout, "ls-files", "-z", "--cached", "--others", "--exclude-standard");
    for (const file of files.split("\0")) {
      if (file && fs.existsSync(path.join(checkout, file)))
        fs.cpSync(path.join(checkout, file), path.join(source, file));
    }
    const settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"];
    git(source, "init", "--quiet", "--initial-branch=main");
    git(source, "add", "--all");
    git(source, ...settings.flatMap((pair) => ["-c", pair]), "commit", "-qnm", "Snapshot");
  }
  return () => kept ?? fs.rmSync(folder, { recursive: true, force: true });
}
