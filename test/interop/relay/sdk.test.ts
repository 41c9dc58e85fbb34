import { expect, test, vi } from "vitest";
import { during, eventually, never } from "../../unit/link/sessions.js";
import { openViewer, relayFor, until } from "../../unit/relay/viewers.js";
import { startPythonRobot } from "../link/python-robot.js";

const CDR = [0, 1, 0, 0];

test("everything that a robot made with the Foxglove SDK offers passes through the relay", async () => {
  const robot = await during(startPythonRobot("foxglove_robot.py"));
  const rights = { allowTopic: ["/cmd_vel"], allowService: ["/arm"], allowParameter: ["*"] };
  const { url } = await relayFor(robot.url, { ...rights, allowPlayback: true });
  const { session, events, receive, announced } = await openViewer(url);
  const reported = (event: object) => eventually(() => expect(robot.events).toContainEqual(event));
  const told = (spy: ReturnType<typeof vi.fn>, value: unknown) =>
    eventually(() => expect(spy).toHaveBeenCalledWith(value));

  expect(events.info.mock.calls[0][0]).toMatchObject({
    name: "sdk robot",
    sessionId: "first",
    startTime: 1_000_000_001n,
  });
  const points = await receive("/point");
  await reported({ subscribed: "/point" });
  robot.command("publish");
  await until(() => points.length);
  expect(points[0]).toEqual({ first: 0, bytes: 28, time: 2n ** 60n + 1n });
  await until(() => announced().some(({ format }) => format.schema?.encoding === "protobuf"));

  const schema = { name: "geometry_msgs/msg/Twist", encoding: "ros2msg", data: new Uint8Array() };
  const twist = Uint8Array.of(
    ...CDR,
    ...new Uint8Array(Float64Array.of(0.5, 0, 0, 0, 0, 0).buffer),
  );
  session.advertise("/cmd_vel", { encoding: "cdr", schema }, {}).send(twist);
  await reported({ received: "/cmd_vel", encoding: "cdr", x: 0.5 });

  await until(() => events.services.mock.calls.length);
  const arm = (on: number) =>
    session.call("/arm", { encoding: "cdr", payload: Uint8Array.of(...CDR, on) }, never);
  expect(Buffer.from((await arm(1)).payload).toString()).toContain("armed");
  await expect(arm(0)).rejects.toMatchObject({ code: "service_failed" });

  const values = new Map<string, number | bigint>([
    ["gain", 2],
    ["steps", 3n],
  ]);
  expect(await session.getParameters([], never)).toEqual(values);
  expect(await session.setParameters(values, never)).toEqual(values);
  expect(Buffer.from(await session.fetchAsset("package://robot/base.stl", never))).toEqual(
    Buffer.from("mesh"),
  );
  expect(await session.controlPlayback({ playing: true, speed: 2, seek: 5n }, never)).toEqual({
    status: "playing",
    time: 5n,
    speed: 2,
    didSeek: true,
  });

  // The second to watch is given the graph that the relay remembers.
  const late = await openViewer(url);
  const graph = expect.objectContaining({ publishers: new Map([["/point", ["estimator"]]]) });
  for (const viewer of [{ session, events }, late]) {
    viewer.session.watchGraph(true);
    await told(viewer.events.graph, graph);
  }

  for (const command of ["time", "warn", "unwarn"]) robot.command(command);
  await told(events.time, 2n ** 60n + 3n);
  await told(events.status, { level: "warning", message: "battery low", id: "battery" });
  await told(events.statusRemoved, ["battery"]);
  robot.command("reset");
  await told(events.info, expect.objectContaining({ sessionId: "second" }));
});
