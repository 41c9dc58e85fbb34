import { readFileSync } from "node:fs";
import path from "node:path";
import type { Plugin } from "vite";

const FILE = "ringway-isolation.js";

/** Adds the isolating service worker to a build. The dev server has the headers, and needs none. */
export function serviceWorker(credentialless: boolean): Plugin {
  let base = "/";
  return {
    name: "ringway:service-worker",
    apply: (config, { command }) => command === "build" && !config.build?.ssr,
    configResolved(config) {
      base = config.base;
    },
    generateBundle() {
      const source = readFileSync(new URL(FILE, import.meta.url), "utf8");
      this.emitFile({ type: "asset", fileName: FILE, source });
    },
    transformIndexHtml(_html, page) {
      const relative = base === "./" || base === "";
      const file = relative
        ? path.posix.relative(path.posix.dirname(page.path), `/${FILE}`)
        : base + FILE;
      const src = credentialless ? `${file}?credentialless` : file;
      return [{ tag: "script", attrs: { src }, injectTo: "head-prepend" }];
    },
  };
}
