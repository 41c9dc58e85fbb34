import type { Handle } from "../../bus/handle.js";
import { nanosecondsOf, type RosTime } from "../../bus/transforms/ros-time.js";
import { RingwayError } from "../../layout/errors.js";
import type { RuntimeHost } from "../host.js";
import type { TimeSource } from "./simulation.js";

/** A robot's time that moves on by more than this at once has been set, and did not pass. */
const MAX_STRIDE = 10_000_000_000n;

/** Calls back with each reading of a source, and whether the time jumped to it. The first is a jump. */
export function watchSource(
  host: RuntimeHost,
  source: TimeSource,
  heard: (time: bigint, jumped: boolean) => void,
): Handle {
  let last: bigint | undefined;
  const read = (time: bigint | undefined, jumped = false, stride = MAX_STRIDE) => {
    if (time === undefined || time < 0n) return;
    heard(
      time,
      jumped || last === undefined || time < last || (stride > 0n && time - last > stride),
    );
    last = time;
  };
  if (typeof source === "string") {
    const newest = { depth: 1, overflow: "drop-oldest" } as const;
    const subscription = host.scope.subscribe(source, newest, (view) => {
      const time = nanosecondsOf((view as { clock?: RosTime }).clock);
      if (time !== undefined) return read(time);
      subscription.close();
      const cause = "its messages have no time in a field called clock, as rosgraph_msgs/Clock has";
      host.bus.report(
        new RingwayError("type_mismatch", `Cannot follow "${source}": ${cause}.`, {
          topic: source,
        }),
      );
    });
    return subscription;
  }
  if (!("watchTime" in Object(source) || "jumps" in Object(source)))
    throw new RingwayError(
      "invalid_argument",
      "Cannot follow that: give a player, a link or the name of a clock topic.",
    );
  read(source.time);
  if ("watchTime" in source) return source.watchTime((time) => read(time));
  let { jumps } = source;
  return source.watch(() => {
    // A player tells of its jumps, so it may stride as far as its speed takes it.
    read(source.time, source.jumps !== jumps, 0n);
    jumps = source.jumps;
  });
}
