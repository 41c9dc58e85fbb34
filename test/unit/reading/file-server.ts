import http from "node:http";

/**
 * Serves one file on loopback, to any origin. `state` may be changed between requests:
 * `ranges: false` ignores Range, `cap` shortens each range, and `expose` shows Content-Range to other origins.
 */
export async function serveFile(file: Uint8Array, initial = {}) {
  const state = {
    file,
    ranges: true,
    cap: Infinity,
    expose: true,
    head: true,
    etag: '"1"',
    status: 0,
    silent: false,
    ...initial,
  };
  const log = { requests: [] as http.IncomingMessage[], bytes: 0 };
  const server = http.createServer((request, response) => {
    log.requests.push(request);
    if (state.silent) return;
    const { file } = state;
    response
      .setHeader("Access-Control-Allow-Origin", "*")
      .setHeader("Access-Control-Allow-Headers", "*")
      .setHeader("ETag", state.etag);
    if (state.expose) response.setHeader("Access-Control-Expose-Headers", "*");
    if (request.method === "OPTIONS") return response.end();
    if (request.method === "HEAD" && !state.head) return response.writeHead(405).end();
    if (state.status) return response.writeHead(state.status).end();
    const range = state.ranges && /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? "");
    let body = file;
    if (range) {
      const start = Number(range[1]);
      if (start >= file.length) return response.writeHead(416).end();
      body = file.subarray(start, Math.min(Number(range[2]) + 1, start + state.cap));
      response.statusCode = 206;
      response.setHeader(
        "Content-Range",
        `bytes ${start}-${start + body.length - 1}/${file.length}`,
      );
    }
    if (request.method === "GET") log.bytes += body.length;
    response.setHeader("Content-Length", body.length).end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as { port: number }).port}/file.mcap`,
    state,
    log,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
