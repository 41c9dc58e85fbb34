import { parse } from "@foxglove/rosmsg";
import { MessageReader } from "@foxglove/rosmsg2-serialization";
import { FoxgloveClient } from "@foxglove/ws-protocol";
import { createRuntime } from "ringway";
import { Ros, Topic } from "roslib";
import { checkData, DASHBOARD, FILL } from "./workload.js";

const PER_SECOND = Object.values(DASHBOARD).reduce((sum, { rateHz }) => sum + rateHz, 0);

let round: PromiseWithResolvers<void>;
let left: number;
let disconnect: () => unknown;

/** What each contender calls with each message of a topic. */
function receiverOf(topic: string) {
  const { bytes } = DASHBOARD[topic];
  [round, left] = [Promise.withResolvers(), PER_SECOND];
  return (message) => {
    try {
      if (bytes > 0) checkData(message.data, bytes);
      else if (message.pose.position.x !== FILL) throw new Error("A pose is wrong.");
      if (--left === 0) round.resolve();
    } catch (error) {
      round.reject(error);
    }
  };
}

let runtime;

export async function ringway(url: string) {
  runtime ??= await createRuntime();
  const subscriptions = Object.entries(DASHBOARD).map(([topic, { rateHz }]) =>
    runtime.subscribe(topic, { depth: rateHz, maxQueueBytes: Infinity }, receiverOf(topic)),
  );
  const link = await runtime.connect(url);
  disconnect = () => Promise.all([link, ...subscriptions].map((handle) => handle.close()));
}

export function roslib(url: string) {
  const ros = new Ros({ url });
  for (const [name, { type }] of Object.entries(DASHBOARD)) {
    new Topic({ ros, name, messageType: type, compression: "cbor" }).subscribe(receiverOf(name));
  }
  disconnect = () => ros.close();
}

export function foxglove(url: string) {
  const client = new FoxgloveClient({
    ws: new WebSocket(url, FoxgloveClient.SUPPORTED_SUBPROTOCOL),
  });
  const handlers = new Map();
  client.on("advertise", (channels) => {
    for (const { id, topic, schema } of channels.filter(({ topic }) => topic in DASHBOARD)) {
      const reader = new MessageReader(parse(schema, { ros2: true }));
      const receive = receiverOf(topic);
      handlers.set(client.subscribe(id), (data) => receive(reader.readMessage(data)));
    }
  });
  client.on("message", ({ subscriptionId, data }) => handlers.get(subscriptionId)(data));
  disconnect = () => client.close();
}

/** Resolves, once a second's messages have all come, with the number of long tasks meanwhile. */
export async function received() {
  let long = 0;
  const observer = new PerformanceObserver((list) => (long += list.getEntries().length));
  observer.observe({ type: "longtask" });
  await round.promise;
  long += observer.takeRecords().length;
  observer.disconnect();
  return long;
}

export async function close() {
  await disconnect();
}
