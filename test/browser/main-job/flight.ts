import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import { setTimeout } from "node:timers/promises";
import { expect } from "@playwright/test";
import { inCorpus } from "../../support/corpus.js";
import { startFoxgloveRobot } from "../../support/foxglove-robot.js";

// Nothing here is Ringway's: these packages and the reference lz4 program are the other side.
const require = createRequire(import.meta.url);
const { McapIndexedReader } = require("@mcap/core");
const { parse } = require("@foxglove/rosmsg");
const { MessageReader, MessageWriter } = require("@foxglove/rosmsg2-serialization");
const lz4js = require("lz4js");

const POSE = "/cub1/pose";
const RATE_HZ = 2500;

function lz4(frame: Uint8Array) {
  try {
    return execFileSync("lz4", ["-dc"], { input: frame, maxBuffer: 2 ** 28 });
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
    return Uint8Array.from(lz4js.decompress(frame));
  }
}

/** By topic, the schema text and messages of a file, each with its payload and its decoded value. */
async function readTopics(file: string) {
  const bytes = fs.readFileSync(file);
  const readable = {
    size: async () => BigInt(bytes.length),
    read: async (at, size) => bytes.subarray(Number(at), Number(at + size)),
  };
  const reader = await McapIndexedReader.Initialize({ readable, decompressHandlers: { lz4 } });
  const topics = {};
  for await (const { channelId, logTime, data } of reader.readMessages({ validateCrcs: true })) {
    const { topic, schemaId } = reader.channelsById.get(channelId);
    if (!topics[topic]) {
      const schema = new TextDecoder().decode(reader.schemasById.get(schemaId).data);
      topics[topic] = {
        schema,
        decoder: new MessageReader(parse(schema, { ros2: true })),
        messages: [],
      };
    }
    topics[topic].messages.push({ logTime, data, value: topics[topic].decoder.readMessage(data) });
  }
  return topics;
}

export const realFlight = async () =>
  (await readTopics(inCorpus("recordings/cubs2/cub_stabilize_2025_11_13.mcap")))[POSE];

export function generatedFlight(count = 5000) {
  const schema = [
    "std_msgs/Header header\nPose pose",
    "MSG: std_msgs/Header\nbuiltin_interfaces/Time stamp\nstring frame_id",
    "MSG: builtin_interfaces/Time\nint32 sec\nuint32 nanosec",
    "MSG: geometry_msgs/Pose\nPoint position\nQuaternion orientation",
    "MSG: geometry_msgs/Point\nfloat64 x\nfloat64 y\nfloat64 z",
    "MSG: geometry_msgs/Quaternion\nfloat64 x\nfloat64 y\nfloat64 z\nfloat64 w",
  ]
    .join(`\n${"=".repeat(80)}\n`)
    .replace("\nPose pose", "\ngeometry_msgs/Pose pose");
  const writer = new MessageWriter(parse(schema, { ros2: true }));
  const messages = Array.from({ length: count }, (_, i) => {
    const value = {
      header: {
        stamp: { sec: 1000 + Math.floor(i / 100), nanosec: (i % 100) * 1e7 },
        frame_id: `map ${i % 11}`,
      },
      pose: {
        position: { x: Math.cos(i), y: i, z: 2 + Math.sin(i / 50) },
        orientation: { x: 0, y: 0, z: 0.6, w: 0.8 },
      },
    };
    return { logTime: 10n ** 12n + BigInt(i) * 10n ** 7n, data: writer.writeMessage(value), value };
  });
  return { schema, messages };
}

/** Flies a flight into page.ts, which `load` must start, and checks the page and its download. */
export async function flyMainJob(page, { schema, messages }, load: () => Promise<unknown>) {
  await using robot = await startFoxgloveRobot();
  robot.addChannel({ topic: POSE, schemaName: "geometry_msgs/msg/PoseStamped", schema });
  robot.addChannel({ topic: "/unwanted", schemaName: "std_msgs/msg/Bool", schema: "bool data" });
  await page.addInitScript((robot) => {
    const heights = [];
    const later = new Promise((finish) => Object.assign(self, { finish }));
    Object.assign(self, { robot, heights, later, show: (metres) => heights.push(metres) });
  }, robot.url);
  const failed = new Promise<never>((_, reject) => page.on("pageerror", reject));
  await load();

  await Promise.race([robot.subscribed(POSE), failed]);
  for (let sent = 0; sent < messages.length; await setTimeout(1)) {
    // A server that was held up does not make up for it in one burst.
    const [start, first] = [performance.now(), sent];
    for (; sent < messages.length && performance.now() - start < 200; await setTimeout(2)) {
      const due = Math.min(
        messages.length,
        first + 600,
        first + ((performance.now() - start) * RATE_HZ) / 1000,
      );
      for (; sent < due; sent++) robot.send(POSE, messages[sent].data, messages[sent].logTime);
    }
  }
  await expect.poll(() => page.evaluate("heights.length")).toBe(messages.length);
  expect(await page.evaluate("heights")).toEqual(
    messages.map(({ value }) => value.pose.position.z),
  );
  expect(robot.isSubscribed("/unwanted")).toBe(false);

  const [download] = await Promise.all([page.waitForEvent("download"), page.evaluate("finish()")]);
  expect(download.suggestedFilename()).toBe("flight.mcap");
  const recorded = await readTopics(await download.path());
  const text = (value) =>
    JSON.stringify(value, (_, part) => (typeof part === "bigint" ? String(part) : part));
  const poses = (list) => list.map(({ logTime, value }) => text([logTime, value]));
  expect(Object.keys(recorded).sort()).toEqual([POSE, "/height"]);
  expect(recorded[POSE].schema).toBe(schema);
  expect(poses(recorded[POSE].messages)).toEqual(poses(messages));
  expect(recorded["/height"].messages.map(({ value }) => text(value))).toEqual(
    messages.map(({ value }) =>
      text({ metres: value.pose.position.z, frame: value.header.frame_id }),
    ),
  );
}
