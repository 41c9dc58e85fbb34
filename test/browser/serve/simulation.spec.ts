import { once } from "node:events";
import { createRequire } from "node:module";
import rosmsg from "@foxglove/rosmsg";
import { MessageReader, MessageWriter } from "@foxglove/rosmsg2-serialization";
import { WebSocket } from "ws";
import { expect, test } from "../../support/browser.js";
import { startRingway } from "../../support/cli.js";

const { FoxgloveClient } = createRequire(import.meta.url)("@foxglove/ws-protocol");
const PAGE = new URL("./simulation.page.ts", import.meta.url);
const TWIST = `Vector3 linear\nVector3 angular\n${"=".repeat(80)}
MSG: geometry_msgs/Vector3\nfloat64 x\nfloat64 y\nfloat64 z`;

test("Foxglove's client watches and steers a page's simulation through ringway serve", async ({
  run,
}) => {
  const child = startRingway(["serve", "--port", "0", "--allow-topic", "/cmd_vel"]);
  try {
    const [, url] = /^Listening on (\S+)/.exec(String(await once(child.stdout, "data")));
    await run(PAGE, "start", url);

    const client = new FoxgloveClient({ ws: new WebSocket(url, "foxglove.websocket.v1") });
    const seen = { serverInfo: [], advertise: [], message: [], time: [], status: [] };
    for (const [name, list] of Object.entries(seen)) client.on(name, (event) => list.push(event));
    const removed = new Promise((resolve) => client.on("removeStatus", resolve));
    await expect.poll(() => seen.advertise.flat().length).toBe(1);
    const [channel] = seen.advertise.flat();
    expect(channel).toMatchObject({
      topic: "/sim/pose",
      encoding: "cdr",
      schemaName: "geometry_msgs/msg/PoseStamped",
    });

    client.subscribe(channel.id);
    await expect.poll(() => run(PAGE, "move", 2.5, 5000).then(() => seen.message[0])).toBeTruthy();
    const reader = new MessageReader(rosmsg.parse(channel.schema, { ros2: true }));
    expect(reader.readMessage(seen.message[0].data)).toMatchObject({
      header: { frame_id: "map" },
      pose: { position: { x: 2.5 } },
    });
    expect(seen.message[0].timestamp).toBe(5000n);
    await expect.poll(() => seen.time.at(-1)?.timestamp).toBe(5000n);

    const schemaName = "geometry_msgs/msg/Twist";
    const id = client.advertise({ topic: "/cmd_vel", encoding: "cdr", schemaName });
    const writer = new MessageWriter(rosmsg.parse(TWIST, { ros2: true }));
    const steer = () => {
      client.sendMessage(id, writer.writeMessage({ linear: { x: 0.75 } }));
      return run(PAGE, "readCommands");
    };
    await expect.poll(steer).toContain(0.75);

    await run(PAGE, "crashAndReset");
    await expect.poll(() => seen.time.at(-1).timestamp).toBe(1n);
    expect(await removed).toMatchObject({ statusIds: ["crash"] });
    expect(seen.status).toMatchObject([{ level: 2, message: "Hit a wall", id: "crash" }]);
    expect(seen.serverInfo[1].sessionId).not.toBe(seen.serverInfo[0].sessionId);
    expect(seen.advertise.flat()).toHaveLength(1);
  } finally {
    child.kill();
  }
});
