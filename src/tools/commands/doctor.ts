import { InvalidArgumentError, type Command } from "commander";
import { displayUrl } from "../../link/socket.js";
import { diagnose } from "../doctor/findings.js";
import { visit } from "../doctor/site.js";
import { printable } from "../mcap/terminal.js";

const MAX_TIMEOUT_MS = 600_000;

function parseTimeout(text: string): number {
  const ms = Number(text);
  if (Number.isInteger(ms) && ms >= 1 && ms <= MAX_TIMEOUT_MS) return ms;
  throw new InvalidArgumentError(`It must be a whole number from 1 to ${MAX_TIMEOUT_MS}.`);
}

export function define(command: Command): void {
  command
    .description("say why a page is not cross-origin isolated, and what to change")
    .argument("<url>", "the page's address, as its users open it")
    .option("--timeout-ms <ms>", "how long the server may take", parseTimeout, 15_000)
    .option("--json", "print { url, isolated, findings }")
    .action(run);
}

async function run(address: string, flags: { timeoutMs: number; json?: boolean }): Promise<void> {
  const site = await visit(address, flags.timeoutMs);
  const url = displayUrl(site.url.href);
  const findings = diagnose(site);
  const isolated = !findings.some(({ stops }) => stops === "isolation");
  const stopped = findings.some(({ stops }) => stops);
  if (stopped) process.exitCode = 1;
  if (flags.json) return console.log(JSON.stringify({ url, isolated, findings }, undefined, 2));

  const good = stopped ? "but Ringway's workers cannot start" : "so Ringway uses shared memory";
  const lines = [
    isolated
      ? `${url} is cross-origin isolated, ${good}.`
      : `${url} is not cross-origin isolated, so Ringway copies messages between threads.`,
    ...findings.flatMap(({ stops, cause, remedy }) => [
      "",
      `${stops ? "Problem:" : "Note:   "} ${cause}`,
      `Change:  ${remedy}`,
    ]),
  ];
  if (!isolated) {
    lines.push(
      "",
      'The plugin of "ringway/vite" sets the headers in vite and vite preview. For a host that',
      "cannot set headers, build with ringway({ serviceWorker: true }).",
    );
  }
  console.log(lines.map(printable).join("\n"));
}
