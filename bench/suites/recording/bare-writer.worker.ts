import { McapWriter } from "@mcap/core";
import { loadCompressor } from "../../../src/mcap/write/compression.js";
import { payloads } from "./payloads.js";

// The peer has the recorder's own compressors and storage, and bytes that need no encoding.
onmessage = async ({ data: { compression, size, count } }) => {
  const { name, compress } = await loadCompressor(compression);
  const root = await navigator.storage.getDirectory();
  const handle = await root.getFileHandle("bare.mcap", { create: true });
  const file = await handle.createSyncAccessHandle();
  let at = 0;
  const writer = new McapWriter({
    writable: {
      write: async (bytes) => void (at += file.write(bytes, { at })),
      position: () => BigInt(at),
    },
    compressChunk: (chunk) => ({ compression: name, compressedData: compress(chunk) }),
  });
  await writer.start({ profile: "", library: "" });
  const channel = { topic: "/data", schemaId: 0, messageEncoding: "raw", metadata: new Map() };
  const channelId = await writer.registerChannel(channel);
  const all = payloads(size);

  // The first third warms the worker up.
  let start = 0;
  for (let sequence = 0; sequence < 1.5 * count; sequence++) {
    if (sequence === count / 2) start = performance.now();
    const time = BigInt(sequence);
    const data = all[sequence % all.length];
    await writer.addMessage({ channelId, sequence, logTime: time, publishTime: time, data });
  }
  await writer.end();
  file.flush();
  file.close();
  const seconds = (performance.now() - start) / 1000;
  await root.removeEntry("bare.mcap");
  postMessage({ seconds, written: Number(writer.statistics.messageCount) });
};
