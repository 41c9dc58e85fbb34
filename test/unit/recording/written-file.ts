import { McapIndexedReader, McapStreamReader } from "@mcap/core";
import { decompress as unzstd } from "fzstd";
import lz4 from "lz4js";

/** Deterministic noise. */
export function noise(length, seed = 1) {
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) {
    seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
    bytes[i] = seed >>> 24;
  }
  return bytes;
}

/** A sink that keeps what it is given. */
export function collectingSink() {
  const pieces = [];
  return {
    write: (parts) => void pieces.push(Buffer.concat(parts)),
    pieces,
    bytes: () => Buffer.concat(pieces),
  };
}

const decompressHandlers = {
  lz4: (bytes, size) => lz4.decompress(bytes, Number(size)),
  zstd: (bytes) => unzstd(bytes),
};

/**
 * Reads a file with @mcap/core alone, through its index and again from the start with every CRC
 * checked, and throws unless the two ways and the statistics agree.
 */
export async function readWithMcapCore(source) {
  const bytes = new Uint8Array(source instanceof Blob ? await source.arrayBuffer() : source);
  const readable = {
    size: async () => BigInt(bytes.length),
    read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
  };
  const reader = await McapIndexedReader.Initialize({ readable, decompressHandlers });
  const messages = [];
  for await (const message of reader.readMessages({ validateCrcs: true })) {
    messages.push({ ...message, topic: reader.channelsById.get(message.channelId).topic });
  }
  const metadata = [];
  for await (const record of reader.readMetadata()) {
    metadata.push([record.name, Object.fromEntries(record.metadata)]);
  }
  const attachments = [];
  for await (const record of reader.readAttachments()) attachments.push(record);

  const stream = new McapStreamReader({ decompressHandlers, includeChunks: true });
  stream.append(bytes);
  const records = [];
  for (let record; (record = stream.nextRecord());) records.push(record);
  const streamed = records.filter(({ type }) => type === "Message").length;
  const counts = [streamed, Number(reader.statistics.messageCount), messages.length];
  if (!stream.done() || new Set(counts).size > 1) {
    throw new Error(`The stream, the statistics and the index count ${counts.join(", ")}.`);
  }

  const channels = [...reader.channelsById.values()].map((channel) => ({
    ...channel,
    schema: reader.schemasById.get(channel.schemaId),
  }));
  return {
    reader,
    messages,
    metadata,
    attachments,
    channels,
    chunks: records.filter(({ type }) => type === "Chunk"),
    on: (topic) => messages.filter((message) => message.topic === topic),
    channel: (topic) => channels.find((channel) => channel.topic === topic),
  };
}
