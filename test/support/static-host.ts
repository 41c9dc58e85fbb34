import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };

/** An HTTP server on loopback. Its `url` ends in a slash. */
export async function startHost(answer: http.RequestListener) {
  const server = http.createServer(answer);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as { port: number }).port}/`,
    async [Symbol.asyncDispose]() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** Serves a folder as a static host does, with no headers but those given. */
export const serveFolder = (folder: string, { headers = {} } = {}) =>
  startHost((request, response) => {
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    const file = path.join(folder, pathname.replace(/\/$/, "/index.html"));
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return response.writeHead(404).end();
    if (stats.isDirectory()) return response.writeHead(301, { location: `${pathname}/` }).end();
    const type = TYPES[path.extname(file)] ?? "application/octet-stream";
    response.writeHead(200, { "content-type": type, ...headers }).end(fs.readFileSync(file));
  });
