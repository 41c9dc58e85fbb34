import { t } from "../layout/field-types.js";
import { message } from "../layout/message.js";
import type { MessageType } from "../layout/types.js";

/**
 * The types that ROS schemas use without defining them, by `nameKey`. ROS 1's `time` and `duration`
 * are among them.
 */
export function impliedType(key: string, ros: 1 | 2): MessageType | undefined {
  return (implied ??= define())[ros].get(key);
}

let implied: Record<1 | 2, Map<string, MessageType>> | undefined;

function define(): NonNullable<typeof implied> {
  const table = (...types: MessageType[]) =>
    new Map(types.map((type) => [type.name.replace("/msg/", "/"), type]));
  const time = message("time", { sec: t.uint32, nsec: t.uint32 });
  const stamp = message("builtin_interfaces/msg/Time", { sec: t.int32, nanosec: t.uint32 });
  const events = ["REQUEST_SENT", "REQUEST_RECEIVED", "RESPONSE_SENT", "RESPONSE_RECEIVED"];
  return {
    1: table(
      time,
      message("duration", { sec: t.int32, nsec: t.int32 }),
      message("std_msgs/Header", { seq: t.uint32, stamp: time, frame_id: t.string }),
    ),
    2: table(
      stamp,
      message("builtin_interfaces/msg/Duration", { sec: t.int32, nanosec: t.uint32 }),
      message("std_msgs/msg/Header", { stamp, frame_id: t.string }),
      message("unique_identifier_msgs/msg/UUID", { uuid: t.array(t.uint8, 16) }),
      message(
        "service_msgs/msg/ServiceEventInfo",
        { event_type: t.uint8, stamp, client_gid: t.array(t.char, 16), sequence_number: t.int64 },
        { constants: events.map((name, value) => ({ name, type: t.uint8, value })) },
      ),
    ),
  };
}
