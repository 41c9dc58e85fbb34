import type { RuntimeHost } from "../host.js";
import { type PlayOptions, type PlaySource, requestOf } from "./options.js";
import type { Player } from "./player.js";
import { WorkerPlayer } from "./worker-player.js";

/** Resolves once the recording is open and its topics are on the bus. */
export async function play(
  host: RuntimeHost,
  source: PlaySource,
  options: PlayOptions,
): Promise<Player> {
  const request = {
    ...requestOf(source, options),
    name: host.uniqueName(options.name ?? "player"),
  };
  return new WorkerPlayer(host, request).start(options);
}
