/** A schema as a robot or a recording gives it. */
export interface Schema {
  /** Such as `geometry_msgs/msg/PoseStamped` or `foxglove.Log`. */
  readonly name: string;
  /** Such as `ros2msg`, `protobuf` or `jsonschema`. */
  readonly encoding: string;
  /** The schema's own bytes: UTF-8 text, or binary for protobuf and FlatBuffers. */
  readonly data: Uint8Array;
}

/** How a topic's messages are encoded outside Ringway. It has the parts of an MCAP channel. */
export interface WireFormat {
  /** Such as `cdr`, `ros1`, `json` or `protobuf`. */
  readonly encoding: string;
  readonly schema?: Schema;
  readonly metadata?: Readonly<Record<string, string>>;
}
