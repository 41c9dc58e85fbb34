import { EventEmitter, once } from "node:events";
import { createRequire } from "node:module";
import { WebSocketServer, type WebSocket } from "ws";

// The package's ES module build has imports without endings, which Node refuses.
const { FoxgloveServer } = createRequire(import.meta.url)(
  "@foxglove/ws-protocol",
) as typeof import("@foxglove/ws-protocol");

export interface RobotOptions {
  /** 0 picks a free one. */
  port?: number;
  /** The only name that it accepts. Any other gets HTTP 400, as from a real bridge. */
  subprotocol?: "foxglove.sdk.v1" | "foxglove.websocket.v1";
  name?: string;
  capabilities?: string[];
  supportedEncodings?: string[];
  sessionId?: string;
  /** Sends what a client publishes on to the topic's subscribers, as ROS does. */
  echo?: boolean;
}

export interface RobotChannel {
  topic: string;
  schemaName?: string;
  schema?: string;
  /** Default `cdr`. */
  encoding?: string;
  schemaEncoding?: string;
}

/** A robot on loopback whose protocol is spoken by `@foxglove/ws-protocol`, not by Ringway. */
export async function startFoxgloveRobot(options: RobotOptions = {}) {
  const { port = 0, subprotocol = "foxglove.websocket.v1", echo, ...info } = options;
  const server = new FoxgloveServer({
    name: "robot",
    capabilities: ["clientPublish"],
    supportedEncodings: ["cdr", "json"],
    ...info,
  });
  const sockets = new WebSocketServer({
    host: "127.0.0.1",
    port,
    handleProtocols: () => subprotocol,
    verifyClient: ({ req }, done) =>
      done(req.headers["sec-websocket-protocol"]?.split(/, */).includes(subprotocol) ?? false, 400),
  });
  await once(sockets, "listening");

  const changes = new EventEmitter().setMaxListeners(0);
  const changed = () => changes.emit("change");
  const ids = new Map<string, number>();
  const subscribed = new Set<number>();
  const received: { topic: string; encoding: string; schemaName: string; data: Uint8Array }[] = [];
  const advertised: { topic: string; encoding: string; schemaName: string; schema?: string }[] = [];
  let connections = 0;

  sockets.on("connection", (socket: WebSocket) => {
    connections++;
    socket.on("error", () => {}).on("close", () => setImmediate(changed));
    server.handleConnection(socket as never, `client ${connections}`);
    changed();
  });
  server.on("subscribe", (id) => subscribed.add(id) && changed());
  server.on("unsubscribe", (id) => subscribed.delete(id) && changed());
  server.on("advertise", ({ topic, encoding, schemaName, schema }) => {
    advertised.push({ topic, encoding, schemaName, schema });
    changed();
  });
  server.on("message", ({ channel: { topic, encoding, schemaName }, data: view }) => {
    const data = new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
    received.push({ topic, encoding, schemaName, data });
    if (echo && ids.has(topic)) robot.send(topic, data);
    changed();
  });

  const address = sockets.address() as { port: number };
  const robot = {
    url: `ws://127.0.0.1:${address.port}`,
    port: address.port,
    /** For services, parameters, time, status and assets. */
    server,
    /** The open sockets, for sending raw frames or pausing. */
    clients: sockets.clients,
    /** What clients have published, and the channels that they have advertised. */
    received,
    advertised,
    /** How many sockets it has accepted in all. */
    get connections() {
      return connections;
    },
    addChannel(channel: RobotChannel) {
      const id = server.addChannel({ encoding: "cdr", schemaName: "", schema: "", ...channel });
      ids.set(channel.topic, id);
      return id;
    },
    removeChannel(topic: string) {
      server.removeChannel(ids.get(topic));
      subscribed.delete(ids.get(topic));
      ids.delete(topic);
    },
    send(topic: string, payload: Uint8Array, time = BigInt(Date.now()) * 1_000_000n) {
      server.sendMessage(ids.get(topic), time, payload as never);
    },
    isSubscribed: (topic: string) => subscribed.has(ids.get(topic)),
    /** Resolves once a condition on the robot holds. */
    async until(condition: () => unknown) {
      while (!condition()) await once(changes, "change");
    },
    /** Resolves once each topic has a subscriber. */
    subscribed: (...topics: string[]) => robot.until(() => topics.every(robot.isSubscribed)),
    /** Drops every socket with no goodbye, as a killed process does, and frees the port. */
    async close() {
      for (const socket of sockets.clients) socket.terminate();
      await new Promise((resolve) => sockets.close(resolve));
    },
    [Symbol.asyncDispose]: () => robot.close(),
  };
  return robot;
}

export type FoxgloveRobot = Awaited<ReturnType<typeof startFoxgloveRobot>>;
