import { expect, test } from "vitest";
import {
  encodeClientFrame,
  encodeServerFrame,
  parseClientFrame,
  parseServerFrame,
} from "../../../src/link/foxglove/frames.js";
import { startFoxgloveRobot } from "../../support/foxglove-robot.js";
import { channel as rosChannel, Count, Text } from "./ros-definitions.js";
import { during, eventually, never, openSession, utf8 } from "./sessions.js";

async function start(options = {}) {
  const robot = await during(startFoxgloveRobot(options));
  robot.addChannel(rosChannel("/count", Count));
  const opened = await openSession(robot.url);
  const [client] = robot.clients;
  const tell = (message: object) => client.send(JSON.stringify(message));
  return { robot, client, tell, ...opened };
}

test.each(["foxglove.sdk.v1", "foxglove.websocket.v1"])(
  "a server that takes only %s is reached, and its answer to a probe is no status",
  async (subprotocol) => {
    const { session, events, channel } = await start({ subprotocol });
    await channel("/count");
    expect(events.info.mock.calls[0][0]).toMatchObject({ protocol: "foxglove", subprotocol });
    const { heard } = session;
    session.probe();
    await eventually(() => expect(session.heard).toBeGreaterThan(heard));
    expect(events.status).not.toHaveBeenCalled();
  },
);

test("a schema's encoding is inferred, and only binary schemas are base64", async () => {
  const { robot, channel } = await start();
  robot.addChannel({ topic: "/p", encoding: "protobuf", schemaName: "a.B", schema: "AQI=" });
  robot.addChannel({ topic: "/j", encoding: "json" });
  expect((await channel("/count")).format.schema).toEqual({
    name: Count.schemaName,
    encoding: "ros2msg",
    data: utf8(Count.schema),
  });
  expect((await channel("/p")).format.schema.data).toEqual(Uint8Array.of(1, 2));
  expect((await channel("/j")).format).toEqual({ encoding: "json" });
});

test("a bad channel does not hide those announced with it", async () => {
  const { tell, events, channel } = await start();
  const good = { id: 9, encoding: "cdr", ...rosChannel("/text", Text) };
  tell({ op: "advertise", channels: [{ ...good, id: 8, topic: 5 }, good] });
  await channel("/text");
  expect(events.problem.mock.calls[0][0].message).toMatch(/channels\[0\].topic should be a string/);
});

test("data for a subscription that has ended is not given to the next one", async () => {
  const { robot, client, channel, collect } = await start();
  (await channel("/count")).subscribe({}, () => expect.unreachable()).close();
  const payloads = await collect("/count");
  const payload = Count.encode({ data: 1 });
  client.send(encodeServerFrame({ op: "message", subscriptionId: 1, time: 0n, payload }));
  await eventually(() => {
    robot.send("/count", Count.encode({ data: 2 }));
    expect(payloads).not.toEqual([]);
  });
  expect(Count.decode(payloads[0])).toEqual({ data: 2 });
});

test("a service in the older form is described from its schema text", async () => {
  const { robot, session, events } = await start({ capabilities: ["services"] });
  const schemas = { requestSchema: "bool data", responseSchema: "" };
  robot.server.addService({ name: "/arm", type: "a/srv/Arm", ...schemas });
  await eventually(() => expect(events.services).toHaveBeenCalledWith(["/arm"]));
  expect((await session.describeService("/arm", never)).request).toEqual({
    encoding: "cdr",
    schema: { name: "a/srv/Arm_Request", encoding: "ros2msg", data: utf8("bool data") },
  });
});

test("a request that is waiting when the robot dies fails as link_down", async () => {
  const { robot, session, events } = await start({ capabilities: ["assets"] });
  const fetching = session.fetchAsset("package://a", never).catch((error) => error);
  await robot.close();
  expect(await fetching).toMatchObject({ code: "link_down" });
  expect(events.closed).toHaveBeenCalledTimes(1);
});

test("parameters are sent with the hints that keep their types", async () => {
  const { robot, session } = await start({ capabilities: ["parameters"] });
  let sent;
  robot.server.on("setParameters", ({ parameters, id }, client) => {
    robot.server.publishParameterValues((sent = parameters), id, client);
  });
  const values = new Map<string, unknown>(
    Object.entries({ f: 1, i: 1n, fs: [1, 2], b: Uint8Array.of(1), s: ["x"], on: false }),
  );
  expect(await session.setParameters(new Map([...values, ["gone", undefined]]), never)).toEqual(
    values,
  );
  expect(sent.map(({ type }) => type).slice(0, 4)).toEqual([
    "float64",
    undefined,
    "float64_array",
    "byte_array",
  ]);
  expect(sent.at(-1)).toEqual({ name: "gone" });
  await expect(session.setParameters(new Map([["f", NaN]]), never)).rejects.toThrow(/"f".*NaN/);
});

test("each graph update replaces the entries that it names", async () => {
  const { tell, events } = await start();
  const published = (name, ...publisherIds) => ({ name, publisherIds });
  const op = "connectionGraphUpdate";
  tell({ op, publishedTopics: [published("/a", "one"), published("/b", "one")] });
  tell({ op, publishedTopics: [published("/a", "two")], removedTopics: ["/b"] });
  await eventually(() => expect(events.graph).toHaveBeenCalledTimes(2));
  expect(events.graph.mock.lastCall[0].publishers).toEqual(new Map([["/a", ["two"]]]));
});

test("every kind of frame reads back as it was written", () => {
  const payload = Uint8Array.of(1, 2, 3);
  const call = { serviceId: 1, callId: 2 ** 32 - 1, encoding: "é", payload };
  const state = { status: "ended", time: 2n ** 63n, speed: 0.5, didSeek: true };
  for (const frame of [
    { op: "message", subscriptionId: 3, time: 5n, payload },
    { op: "time", time: 6n },
    { op: "response", ...call },
    { op: "asset", requestId: 4, failed: true, error: "no", payload },
    { op: "playback", state, requestId: "7" },
  ]) {
    expect(parseServerFrame(encodeServerFrame(frame))).toEqual(frame);
  }
  for (const frame of [
    { op: "message", channelId: 3, payload },
    { op: "request", ...call },
    { op: "playback", playing: false, speed: 2, seek: 0n, requestId: "" },
  ]) {
    expect(parseClientFrame(encodeClientFrame(frame))).toEqual(frame);
  }
});
