import { createRequire } from "node:module";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { until } from "../relay/viewers.js";

// The package's ES module build has imports without endings, which Node refuses.
const { FoxgloveClient } = createRequire(import.meta.url)("@foxglove/ws-protocol");

/** Foxglove's own client, with lists of what it has been told. */
export async function openClient(url: string, options = {}) {
  const socket = new WebSocket(url, FoxgloveClient.SUPPORTED_SUBPROTOCOL, options);
  const client = new FoxgloveClient({ ws: socket });
  onTestFinished(() => socket.terminate());
  const topics = new Map<number, string>();
  const seen = { infos: [], channels: [], messages: [], times: [], statuses: [], removed: [] };
  const withdrawn = [];
  client.on("serverInfo", (info) => seen.infos.push(info));
  client.on("advertise", (channels) => seen.channels.push(...channels));
  client.on("unadvertise", (ids) => withdrawn.push(...ids));
  client.on("time", ({ timestamp }) => seen.times.push(timestamp));
  client.on("status", (status) => seen.statuses.push(status));
  client.on("removeStatus", ({ statusIds }) => seen.removed.push(...statusIds));
  client.on("message", ({ subscriptionId, timestamp, data }) =>
    seen.messages.push({
      topic: topics.get(subscriptionId),
      logTime: timestamp,
      data: Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString("latin1"),
    }),
  );
  await new Promise((resolve, reject) => {
    client.on("serverInfo", resolve);
    // It also reports each playback state, which is newer than it is.
    client.on("error", reject);
  });
  return {
    ...seen,
    withdrawn,
    client,
    socket,
    /** Resolves once the server has handled everything sent so far. */
    handled: () =>
      new Promise((resolve) => {
        socket.once("pong", resolve).ping();
      }),
    async subscribe(...names: string[]) {
      const find = (name: string) => seen.channels.findLast(({ topic }) => topic === name);
      await until(() => names.every(find));
      // They leave together, since playback starts a moment after the first.
      socket["_socket"].cork();
      for (const name of names) topics.set(client.subscribe(find(name).id), name);
      socket["_socket"].uncork();
      await this.handled();
    },
  };
}

export const latin1 = (bytes: Uint8Array) => Buffer.from(bytes).toString("latin1");
