import fs from "node:fs";
import { openRecording } from "ringway/mcap";
import { describe, expect, test } from "vitest";
import { corpus, inCorpus } from "../../support/corpus.js";
import { readAll } from "./files.js";

const bytes = (values: string[]) => Uint8Array.from(values, Number);

describe.skipIf(!corpus)("the MCAP conformance suite", () => {
  test("all 416 cases give the records that the suite expects", async () => {
    const names = (
      fs.readdirSync(inCorpus("mcap-conformance"), { recursive: true }) as string[]
    ).filter((name) => name.endsWith(".mcap"));
    expect(names).toHaveLength(416);
    for (const name of names) {
      const file = inCorpus("mcap-conformance", name);
      const { records, meta } = JSON.parse(fs.readFileSync(file.replace(/mcap$/, "json"), "utf8"));
      const data = records.slice(
        0,
        records.findIndex(({ type }) => type === "DataEnd"),
      );
      const of = (wanted: string) =>
        data.filter(({ type }) => type === wanted).map(({ fields }) => Object.fromEntries(fields));
      const schemas = of("Schema").map(({ name, encoding, data }) => ({
        name,
        encoding,
        data: bytes(data),
      }));
      const messages = of("Message").map((message) => ({
        channelId: Number(message.channel_id),
        sequence: Number(message.sequence),
        logTime: BigInt(message.log_time),
        publishTime: BigInt(message.publish_time),
        data: bytes(message.data),
      }));
      const sorted = messages.toSorted((a, b) => Number(a.logTime - b.logTime));

      const recording = await openRecording(file);
      const read = async (options) =>
        (await readAll(recording, options)).map(
          ({ channel, sequence, logTime, publishTime, data }) => ({
            channelId: channel.channelId,
            sequence,
            logTime,
            publishTime,
            data,
          }),
        );
      expect(recording, name).toMatchObject({ ...of("Header")[0], truncated: false, damage: [] });
      expect(recording.schemas, name).toEqual(schemas);
      expect(recording.topics, name).toEqual(
        of("Channel").map((channel) => ({
          name: channel.topic,
          channelId: Number(channel.id),
          encoding: channel.message_encoding,
          metadata: channel.metadata,
          schema: schemas[of("Schema").findIndex(({ id }) => id === channel.schema_id)],
          messageCount: messages.length,
        })),
      );
      expect(await read({ order: "file" }), name).toEqual(messages);
      expect(await read({}), name).toEqual(sorted);
      expect(recording.statistics, name).toMatchObject({
        messageCount: messages.length,
        startTime: sorted[0]?.logTime ?? 0n,
        endTime: sorted.at(-1)?.logTime ?? 0n,
      });
      expect(recording.metadata, name).toEqual(
        of("Metadata").map(({ name, metadata }) => ({ name, values: metadata })),
      );
      expect(recording.attachments, name).toHaveLength(of("Attachment").length);
      for (const [i, expected] of of("Attachment").entries()) {
        expect(recording.attachments[i], name).toMatchObject({
          name: expected.name,
          mediaType: expected.media_type,
          logTime: BigInt(expected.log_time),
          createTime: BigInt(expected.create_time),
          sizeBytes: expected.data.length,
        });
        expect(await recording.attachments[i].read(), name).toEqual(bytes(expected.data));
      }
      if (["chx", "rch", "rsh", "st"].every((feature) => meta.variant.features.includes(feature)))
        expect(recording.indexed, name).toBe(true);
      recording.close();
    }
  });
});
