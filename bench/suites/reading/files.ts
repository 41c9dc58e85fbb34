import { parse } from "@foxglove/rosmsg";
import { MessageWriter } from "@foxglove/rosmsg2-serialization";
import { McapWriter, TempBuffer } from "@mcap/core";
import { openRecording } from "ringway/mcap";

const POSE = [
  "Header header\nPose pose",
  "MSG: bench/Header\nint32 sec\nuint32 nanosec\nstring frame_id",
  "MSG: bench/Pose\nPoint position\nQuaternion orientation",
  "MSG: bench/Point\nfloat64 x\nfloat64 y\nfloat64 z",
  "MSG: bench/Quaternion\nfloat64 x\nfloat64 y\nfloat64 z\nfloat64 w",
]
  .join(`\n${"=".repeat(80)}\n`)
  .replace(/^(Header|Pose|Point|Quaternion) /gm, "bench/$1 ");

/** `messages` gives `[topic, logTime, data]`, where a topic has a name and a schema. */
async function write(messages) {
  const writable = new TempBuffer();
  const writer = new McapWriter({ writable });
  await writer.start({ profile: "ros2", library: "bench" });
  const ids = new Map();
  for (const [topic, logTime, data] of messages) {
    if (!ids.has(topic)) {
      const schemaId = await writer.registerSchema(topic.schema);
      ids.set(
        topic,
        await writer.registerChannel({
          topic: topic.name,
          schemaId,
          messageEncoding: "cdr",
          metadata: new Map(),
        }),
      );
    }
    await writer.addMessage({
      channelId: ids.get(topic),
      sequence: 0,
      logTime,
      publishTime: logTime,
      data,
    });
  }
  await writer.end();
  return writable.get();
}

/** Stands in for the real flight where the corpus is missing. */
export function madeUpFlight() {
  const topic = {
    name: "/pose",
    schema: {
      name: "bench/msg/PoseStamped",
      encoding: "ros2msg",
      data: new TextEncoder().encode(POSE),
    },
  };
  const encoder = new MessageWriter(parse(POSE, { ros2: true }));
  const pose = (i: number) => ({
    header: { sec: i, nanosec: i, frame_id: "map" },
    pose: {
      position: { x: Math.sin(i), y: Math.cos(i), z: i / 7 },
      orientation: { x: 0, y: 0, z: 0.6, w: 0.8 },
    },
  });
  return write(
    Array.from({ length: 20_000 }, (_, i) => [
      topic,
      BigInt(i) * 10_000_000n,
      encoder.writeMessage(pose(i)),
    ]),
  );
}

/** A file's messages, played `times` times one after another. */
export async function repeated(file: Uint8Array, times: number) {
  const recording = await openRecording(file);
  const period = recording.statistics.endTime - recording.statistics.startTime + 1n;
  const messages = [];
  for (let pass = 0n; pass < times; pass++) {
    for await (const { channel, logTime, data } of recording.messages())
      messages.push([channel, logTime + pass * period, data]);
  }
  return new Blob([await write(messages)]);
}
