import { isLoopback } from "../../link/webtransport/routes.js";
import { addressIn, type Site } from "./site.js";

const COOP = "Cross-Origin-Opener-Policy";
const COEP = "Cross-Origin-Embedder-Policy";
const DIP = "Document-Isolation-Policy";
const EMBEDDER_POLICIES = ["require-corp", "credentialless"];
const MAX_LISTED = 5;

/** One thing to know of a page. */
export interface Finding {
  /** `isolation` keeps the page from being isolated, `workers` from running Ringway's workers. */
  readonly stops?: "isolation" | "workers";
  readonly cause: string;
  readonly remedy: string;
}

/** What stands between a page and shared memory, the gravest first. */
export function diagnose(site: Site): Finding[] {
  const findings = [secureContext, policies, restrictions, workerScripts, otherOrigins].flatMap(
    (check) => [...check(site)],
  );
  return findings.sort((a, b) => Number(!a.stops) - Number(!b.stops));
}

/** A browser reads these headers as one structured token with parameters, and ignores all else. */
function tokenOf(headers: Headers, name: string): string | undefined {
  const item = /^([a-z-]+)(?:; *[a-z*][\w.*-]*(?:=(?:"(?:[^"\\]|\\.)*"|[^\s;,"]+))?)*$/;
  return item.exec(headers.get(name) ?? "")?.[1];
}

function* secureContext({ url }: Site): Iterable<Finding> {
  if (url.protocol === "https:" || isLoopback(url.hostname) || /\.localhost\.?$/.test(url.hostname))
    return;
  yield {
    stops: "isolation",
    cause: `${url.origin} is not a secure context, so browsers ignore its isolation headers.`,
    remedy: `Serve it over https, or reach it as localhost: ssh -L 8080:localhost:${url.port || 80} ${url.hostname}`,
  };
}

function* policies(site: Site): Iterable<Finding> {
  const faults = [...policy(site, COOP, ["same-origin"]), ...policy(site, COEP, EMBEDDER_POLICIES)];
  if (faults.length === 0) return;
  const worker = site.tags.some(({ attributes }) =>
    attributes.get("src")?.includes("ringway-isolation.js"),
  );
  if (worker && !site.headers.has(DIP)) {
    yield {
      cause: "The server does not isolate the page, but the page has Ringway's service worker.",
      remedy: "Nothing, if one reload on the first visit will do. Headers would spare it.",
    };
  } else if (/^isolate-and-(require-corp|credentialless)$/.test(tokenOf(site.headers, DIP) ?? "")) {
    yield {
      cause: `Only ${DIP} isolates the page, which works in Chromium alone.`,
      remedy: `For other browsers, send ${COOP}: same-origin and ${COEP}: require-corp`,
    };
  } else yield* faults;
}

function* policy({ headers, tags }: Site, name: string, good: string[]): Iterable<Finding> {
  if (good.includes(tokenOf(headers, name) ?? "")) return;
  const value = headers.get(name);
  const inMeta = tags.some(
    ({ attributes }) => attributes.get("http-equiv")?.toLowerCase() === name.toLowerCase(),
  );
  let cause = `The page has no ${name} header.`;
  if (value?.includes(",")) {
    cause = `${name} is sent more than once (${value}), so browsers ignore it. A proxy may be adding its own.`;
  } else if (value !== null) {
    cause = `${name} is ${JSON.stringify(value)}, and must be exactly ${good.join(" or ")}.`;
  } else if (headers.has(`${name}-Report-Only`)) {
    cause = `${name} is sent only as ${name}-Report-Only, which enforces nothing.`;
  } else if (inMeta) cause = `${name} is in a <meta> tag, where browsers ignore it.`;
  yield { stops: "isolation", cause, remedy: `Send this header, once: ${name}: ${good[0]}` };
}

function* restrictions({ headers, tags }: Site): Iterable<Finding> {
  if (/(^|,)\s*cross-origin-isolated=\(\s*\)/.test(headers.get("Permissions-Policy") ?? "")) {
    yield {
      stops: "isolation",
      cause: "Permissions-Policy turns cross-origin-isolated off.",
      remedy: "Make it cross-origin-isolated=(self), or leave it out.",
    };
  }
  const inMeta = tags
    .filter(({ attributes }) =>
      /^content-security-policy$/i.test(attributes.get("http-equiv") ?? ""),
    )
    .map(({ attributes }) => attributes.get("content") ?? "");
  const sent = headers.get("Content-Security-Policy")?.split(",") ?? [];
  for (const text of [...sent, ...inMeta]) {
    const directives = text.split(";").map((part) => part.trim().toLowerCase().split(/\s+/));
    const first = (...names: string[]) =>
      names.map((name) => directives.find(([word]) => word === name)).find(Boolean);
    if (first("sandbox") && sent.includes(text)) {
      yield {
        stops: "isolation",
        cause:
          "Content-Security-Policy sandboxes the page, and a sandboxed page cannot be isolated.",
        remedy: "Remove the sandbox directive.",
      };
    }
    const workers = first("worker-src", "child-src", "script-src", "default-src");
    // A host or a scheme may well be the page's own, so only keywords are judged.
    if (
      workers?.slice(1).every((word) => /^(?:'(?!self'|strict-dynamic')|blob:|data:)/.test(word))
    ) {
      yield {
        stops: "workers",
        cause: `Content-Security-Policy forbids the page's own workers (${workers.join(" ")}).`,
        remedy: "Add worker-src 'self'",
      };
    }
    const scripts = first("script-src", "default-src");
    if (scripts && !scripts.some((word) => /^'(wasm-)?unsafe-eval'$/.test(word))) {
      yield {
        cause:
          "Content-Security-Policy forbids WebAssembly, which wasm nodes and zstd recording need.",
        remedy: "To use them, add 'wasm-unsafe-eval' to script-src.",
      };
    }
  }
}

function* workerScripts({ headers, script }: Site): Iterable<Finding> {
  const embeds = (of: Headers) => EMBEDDER_POLICIES.includes(tokenOf(of, COEP) ?? "");
  if (!script || !embeds(headers) || embeds(script.headers)) return;
  yield {
    stops: "workers",
    cause: `${script.url.pathname} is served without a valid ${COEP}. A worker whose script lacks it does not start.`,
    remedy: `Send ${COEP}: ${tokenOf(headers, COEP)} with every file, not only with the page.`,
  };
}

function* otherOrigins({ url, headers, tags }: Site): Iterable<Finding> {
  if (tokenOf(headers, COEP) === "credentialless") return;
  const origins = new Set<string>();
  for (const tag of tags) {
    const { name, attributes } = tag;
    const usesCors = attributes.has("crossorigin") || attributes.get("type") === "module";
    if (usesCors || (name === "link" && !/stylesheet/i.test(attributes.get("rel") ?? ""))) continue;
    const address = addressIn(tag, url);
    if (address?.protocol.startsWith("http") && address.origin !== url.origin)
      origins.add(address.origin);
  }
  if (origins.size === 0) return;
  const listed = [...origins].slice(0, MAX_LISTED).join(", ");
  yield {
    cause:
      `The page loads files from ${listed}${origins.size > MAX_LISTED ? " and more" : ""}. ` +
      `Isolation blocks them unless they send Cross-Origin-Resource-Policy: cross-origin.`,
    remedy: `If they fail to load, add the crossorigin attribute, host them yourself, or use ${COEP}: credentialless`,
  };
}
