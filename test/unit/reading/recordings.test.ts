import fs from "node:fs";
import { parse } from "@foxglove/rosmsg";
import { MessageReader } from "@foxglove/rosmsg2-serialization";
import { McapStreamReader } from "@mcap/core";
import { decompress } from "fzstd";
import { openRecording } from "ringway/mcap";
import { describe, expect, test } from "vitest";
import { corpus, inCorpus } from "../../support/corpus.js";
import { readAll } from "./files.js";

const names = corpus
  ? (fs.readdirSync(inCorpus("recordings"), { recursive: true }) as string[]).filter((name) =>
      name.endsWith(".mcap"),
    )
  : [];

/** The topics whose encoding or schema no reader could know. */
const UNDECODABLE = {
  "wrong_rmw_test_0.mcap": ["/array_topic", "/test_topic"],
  "test_bad_schema.mcap": ["/bad/data"],
  "test_unsupported_encoding.mcap": ["/proto/data"],
  "test_sample_0_7.mcap": ["channelA", "channelB"],
};

const digest = (id, { sequence, logTime, publishTime, data }) =>
  `${id} ${sequence} ${logTime} ${publishTime} ${Buffer.from(data).toString("base64")}`;

describe.skipIf(!corpus)("public recordings", () => {
  test("there are 27", () => expect(names).toHaveLength(27));

  test.for(names)(
    "%s opens, gives the messages that @mcap/core gives, and decodes",
    async (name) => {
      const peer = new McapStreamReader({
        decompressHandlers: { zstd: (bytes) => decompress(bytes) },
      });
      peer.append(fs.readFileSync(inCorpus("recordings", name)));
      const expected = [];
      for (let record; (record = peer.nextRecord());)
        if (record.type === "Message") expected.push(record);
      expected.sort((a, b) => Number(a.logTime - b.logTime));

      const recording = await openRecording(inCorpus("recordings", name));
      const messages = await readAll(recording);
      recording.close();
      expect(recording).toMatchObject({
        // Its writer left the statistics out.
        indexed: !name.endsWith("test_bag_mcap.mcap"),
        damage: [],
        statistics: {
          messageCount: expected.length,
          startTime: expected[0]?.logTime ?? 0n,
          endTime: expected.at(-1)?.logTime ?? 0n,
        },
      });
      expect(messages.map((message) => digest(message.channel.channelId, message))).toEqual(
        expected.map((message) => digest(message.channelId, message)),
      );

      const failed = new Map<string, string>();
      const prototypes = new Set();
      for (const message of messages) {
        try {
          prototypes.add(Object.getPrototypeOf(message.decode()));
        } catch (error) {
          failed.set(error.topic, error.message);
        }
      }
      expect([...failed.keys()].sort(), [...failed.values()].join("\n")).toEqual(
        UNDECODABLE[name.split(/[\\/]/).at(-1)] ?? [],
      );
      expect([...prototypes].filter((prototype) => prototype !== Object.prototype)).toEqual([]);
    },
  );

  test("the real flight decodes to the values of Foxglove's reader", async () => {
    const recording = await openRecording(
      inCorpus("recordings/cubs2/cub_stabilize_2025_11_13.mcap"),
    );
    const peers = new Map(
      recording.topics.map(({ name, schema }) => [
        name,
        new MessageReader(parse(new TextDecoder().decode(schema.data), { ros2: true })),
      ]),
    );
    const messages = await readAll(recording);
    recording.close();
    expect(messages).toHaveLength(21258);
    expect(messages.map((message) => JSON.stringify(message.decode()))).toEqual(
      messages.map(({ topic, data }) => JSON.stringify(peers.get(topic).readMessage(data))),
    );
  });
});
