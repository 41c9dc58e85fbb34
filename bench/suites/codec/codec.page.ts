import { parse } from "@foxglove/rosmsg";
import { MessageReader } from "@foxglove/rosmsg2-serialization";
import { Image, Imu, PoseStamped, TFMessage } from "ringway/ros2";
import { createCodec } from "ringway/schema";
// A link converts into a slot with these, which have no public name.
import { codecFor } from "../../../src/codec/codecs.js";
import { Frame, Region } from "../../../src/layout/frame.js";
import { createView } from "../../../src/layout/view.js";
import { ros2Schema } from "../../../src/schema/ros2msg-text.js";

const EXPECTED = 7;
/** Where a payload starts in a frame of the Foxglove protocol. */
const PAYLOAD_OFFSET = 13;
const IMAGE_BYTES = 1920 * 1080 * 3;

const header = { stamp: { sec: 1766000000, nanosec: 5 }, frame_id: "base_link" };
const joint = (_, i: number) => ({
  header,
  child_frame_id: `joint_${i}`,
  transform: { translation: { z: EXPECTED } },
});

const MESSAGES = {
  PoseStamped: {
    type: PoseStamped,
    value: { header, pose: { position: { z: EXPECTED } } },
    field: (message) => message.pose.position.z,
  },
  Imu: {
    type: Imu,
    value: { header, linear_acceleration: { z: EXPECTED } },
    field: (message) => message.linear_acceleration.z,
  },
  TFMessage: {
    type: TFMessage,
    value: { transforms: Array.from({ length: 20 }, joint) },
    field: (message) => message.transforms[19].transform.translation.z,
  },
  Image: {
    type: Image,
    value: { header, encoding: "rgb8", data: new Uint8Array(IMAGE_BYTES).fill(EXPECTED) },
    field: (message) => message.data[IMAGE_BYTES - 1],
  },
};

function contendersFor({ type, value, field }) {
  const objects = createCodec(type, "cdr");
  const encoded = objects.encode(value);
  const payload = new Uint8Array(PAYLOAD_OFFSET + encoded.length).subarray(PAYLOAD_OFFSET);
  payload.set(encoded);
  const codec = codecFor(type, "cdr");
  const region = new Region(new SharedArrayBuffer(codec.measure(payload) + 8));
  const frame = new Frame(region);
  const view = createView(type, frame);
  const schema = new TextDecoder().decode(ros2Schema(type).data);
  const foxglove = new MessageReader(parse(schema, { ros2: true }));
  return {
    layout() {
      frame.point(region, 0, 0, codec.measure(payload));
      codec.toLayout(payload, frame);
      return field(view);
    },
    object: () => field(objects.decode(payload)),
    foxglove: () => field(foxglove.readMessage(payload)),
    // The fastest copy there is: the same bytes, to an address that agrees with theirs modulo 8.
    copy() {
      region.bytes.set(payload, PAYLOAD_OFFSET % 8);
      return region.bytes[(PAYLOAD_OFFSET % 8) + payload.length - 1];
    },
  };
}

const prepared = {};

/** The microseconds that a contender takes for one message. */
export function time(message: string, contender: string, count: number) {
  const step = (prepared[message] ??= contendersFor(MESSAGES[message]))[contender];
  const start = performance.now();
  for (let i = 0; i < count; i++)
    if (step() !== EXPECTED) throw new Error(`${contender} misread ${message}.`);
  return ((performance.now() - start) * 1000) / count;
}
