import type { Format } from "../../bus/endpoint.js";
import { codecFor } from "../../codec/codecs.js";
import { RingwayError } from "../../layout/errors.js";
import type { Frame } from "../../layout/frame.js";
import { unshared } from "../../layout/utf8.js";
import type { WireFormat } from "../../layout/wire-format.js";
import type { RobotInfo } from "../../link/robot.js";
import { jsonSchema } from "../../schema/json-schema.js";
import { ros2Schema } from "../../schema/ros2msg-text.js";

/** How a local topic is written for one robot. */
export interface WireChoice {
  readonly format: WireFormat;
  /** The result is valid until the next message is encoded. */
  encode(frame: Frame): Uint8Array;
}

/** Picks an encoding that the robot takes. CDR is first: it is the smallest, and what ROS 2 speaks. */
export function chooseWire(topic: string, { type, wire }: Format, robot: RobotInfo): WireChoice {
  const takes = (encoding: string) => robot.encodings.includes(encoding);
  if (type && takes("cdr")) {
    const codec = codecFor(type, "cdr");
    const format = { encoding: "cdr", schema: ros2Schema(type) };
    return { format, encode: (frame) => codec.fromLayout(frame) };
  }
  if (type && takes("ros1")) {
    // A ROS 1 bridge looks the definition up by its name, which has no /msg/ in it.
    const codec = codecFor(type, "ros1");
    const name = type.name.replace("/msg/", "/");
    const schema = { name, encoding: "ros1msg", data: Uint8Array.of() };
    return { format: { encoding: "ros1", schema }, encode: (frame) => codec.fromLayout(frame) };
  }
  if (type && takes("json")) {
    const codec = codecFor(type, "json", { dialect: jsonDialectOf(robot) });
    const format = { encoding: "json", schema: { ...jsonSchema(type), name: type.name } };
    return { format, encode: (frame) => codec.fromLayout(frame) };
  }
  if (!type && wire && takes(wire.encoding)) {
    return {
      format: wire,
      encode: ({ region, base, size }) => unshared(region.bytes.subarray(base, base + size)),
    };
  }
  throw new RingwayError(
    "unsupported",
    `Cannot send "${topic}" to the robot: it takes ${robot.encodings.join(", ") || "no encoding"}, ` +
      `and the topic can be written as ${type ? "cdr, ros1 or json" : wire?.encoding}.`,
    { topic },
  );
}

/** Only a Foxglove server's JSON is known not to end up at rosbridge, which a relay may stand for. */
export function jsonDialectOf({ protocol }: RobotInfo): "standard" | "rosbridge" {
  return protocol === "foxglove" ? "standard" : "rosbridge";
}
