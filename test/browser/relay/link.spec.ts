import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import rosmsg from "@foxglove/rosmsg";
import { MessageReader } from "@foxglove/rosmsg2-serialization";
import { McapStreamReader } from "@mcap/core";
import { corpus, inCorpus } from "../../support/corpus.js";
import { startInNode24 } from "../../webtransport/start-relay.js";
import { expect, test } from "./rig.js";

const PAGE = new URL("./link.page.ts", import.meta.url);

/** The flight's poses, as Foxglove's libraries read them. */
function readFlight() {
  const reader = new McapStreamReader();
  reader.append(fs.readFileSync(inCorpus("recordings/cubs2/cub_stabilize_2025_11_13.mcap")));
  const records = [];
  for (let record; (record = reader.nextRecord());) records.push(record);
  const channel = records.find(({ topic }) => topic === "/cub1/pose");
  const { name, data } = records.find((it) => it.type === "Schema" && it.id === channel.schemaId);
  const schema = Buffer.from(data).toString();
  const decoder = new MessageReader(rosmsg.parse(schema, { ros2: true }));
  const messages = records.filter((it) => it.type === "Message" && it.channelId === channel.id);
  const poses = messages.map((message) => {
    const { header, pose } = decoder.readMessage(message.data) as never;
    const { position, orientation } = pose;
    return [header.stamp.nanosec, position.x, position.y, position.z, orientation.w].join();
  });
  return { channel: { topic: channel.topic, schemaName: name, schema }, messages, poses };
}

test("a page receives the real flight through the relay over WebTransport, and drives", async ({
  run,
  robot,
  relay,
}) => {
  test.skip(!corpus, "It needs RINGWAY_CORPUS.");
  const { channel, messages, poses } = readFlight();
  robot.addChannel(channel);
  const token = "a-token-for-this-test";
  const flags = ["--allow-topic", "/cmd_vel", "--max-command-age-ms", "600000"];
  const { url, certificateHashes } = await relay("--token", token, ...flags);

  expect(await run(PAGE, "connect", url, { certificateHashes, token: "wrong" })).toEqual({
    code: "not_allowed",
    message: expect.stringContaining("the token is wrong"),
  });
  const options = { certificateHashes, token, transport: "webtransport", outgoing: ["/cmd_vel"] };
  expect(await run(PAGE, "connect", url, options)).toBe("relay over webtransport");
  await run(PAGE, "watchPoses", channel.topic);
  await robot.subscribed(channel.topic);
  for (const { data, logTime } of messages) robot.send(channel.topic, data, logTime);

  await expect.poll(() => run(PAGE, "countPoses"), { timeout: 90_000 }).toBe(19_703);
  expect((await run(PAGE, "readPoses")).join("\n") === poses.join("\n")).toBe(true);
  const { received } = await run(PAGE, "stats");
  expect(Object.values(received.dropped).filter(Boolean)).toEqual([]);

  await run(PAGE, "drive", 1.5);
  await robot.until(() => robot.received.length);
  const { topic, schemaName, data } = robot.received[0];
  expect([topic, schemaName, Buffer.from(data).readDoubleLE(4)]).toEqual([
    "/cmd_vel",
    "geometry_msgs/msg/Twist",
    1.5,
  ]);
});

test("a page that pinned one certificate follows the relay's renewal to the next", async ({
  run,
  robot,
  installed,
}) => {
  expect(fs.existsSync(installed)).toBe(true);
  const state = fs.mkdtempSync(path.join(os.tmpdir(), "ringway-relay-"));
  const program = path.join(import.meta.dirname, "renewing-relay.ts");
  const relay = await startInNode24(program, [robot.url, state]);
  try {
    const [, url, hash] = await relay.printed(/^Serving (\S+) (\w+)$/);
    const options = { certificateHashes: [hash], transport: "webtransport" };
    expect(await run(PAGE, "connect", url, options)).toBe("relay over webtransport");

    relay.child.stdin.write("renew\n");
    const [, renewed] = await relay.printed(/renewed. certificateHashes: \["(\w+)"/);
    expect(renewed).not.toBe(hash);
    const connections = async () => (await run(PAGE, "stats")).connections;
    await expect.poll(connections, { timeout: 90_000 }).toBe(2);
    expect(await run(PAGE, "transport")).toBe("webtransport");
  } finally {
    await relay.close();
    fs.rmSync(state, { recursive: true });
  }
});
