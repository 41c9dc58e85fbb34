import type { Capability, ConnectionGraph, RobotInfo } from "../robot.js";
import type { ServerMessage } from "./messages.js";

type Message<Op> = Extract<ServerMessage, { op: Op }>;

/** Foxglove's name for each capability that it has. */
export const FOXGLOVE_CAPABILITIES: ReadonlyMap<string, Capability> = new Map([
  ["clientPublish", "publish"],
  ["services", "services"],
  ["parameters", "parameters"],
  ["parametersSubscribe", "parameterUpdates"],
  ["time", "time"],
  ["connectionGraph", "graph"],
  ["assets", "assets"],
  ["playbackControl", "playback"],
]);

export function toRobotInfo(message: Message<"serverInfo">, subprotocol: string): RobotInfo {
  const { name = "", capabilities = [], metadata = {}, sessionId } = message;
  const { dataStartTime: start, dataEndTime: end } = message;
  const nanoseconds = ({ sec, nsec }: { sec: number; nsec: number }) =>
    BigInt(sec) * 1_000_000_000n + BigInt(nsec);
  return {
    protocol: "foxglove",
    transport: "websocket",
    subprotocol,
    name,
    capabilities: capabilities.flatMap((offered) => FOXGLOVE_CAPABILITIES.get(offered) ?? []),
    // Servers from before the field existed all took JSON.
    encodings: message.supportedEncodings ?? ["json"],
    metadata: Object.fromEntries(
      Object.entries(metadata).map(([key, value]) => [
        key,
        typeof value === "string" ? value : JSON.stringify(value),
      ]),
    ),
    ...(sessionId !== undefined && { sessionId }),
    ...(start && { startTime: nanoseconds(start) }),
    ...(end && { endTime: nanoseconds(end) }),
  };
}

/** The graph after an update. */
export function updateGraph(
  graph: ConnectionGraph | undefined,
  update: Message<"connectionGraphUpdate">,
): ConnectionGraph {
  const publishers = new Map(graph?.publishers);
  const subscribers = new Map(graph?.subscribers);
  const services = new Map(graph?.services);
  for (const topic of update.removedTopics ?? []) {
    publishers.delete(topic);
    subscribers.delete(topic);
  }
  for (const service of update.removedServices ?? []) services.delete(service);
  for (const entry of update.publishedTopics ?? []) publishers.set(entry.name, entry.publisherIds);
  for (const entry of update.subscribedTopics ?? []) {
    subscribers.set(entry.name, entry.subscriberIds);
  }
  for (const entry of update.advertisedServices ?? []) services.set(entry.name, entry.providerIds);
  return { publishers, subscribers, services };
}
