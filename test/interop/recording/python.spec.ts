import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { range, read } from "../../browser/recording/recorded.js";
import { expect, test } from "../../support/browser.js";
import { python } from "../../support/python.js";

const flight = new URL("./python.page.ts", import.meta.url);
const script = path.join(import.meta.dirname, "read.py");

for (const compression of ["none", "lz4", "zstd"]) {
  test(`Python's mcap and rosbags read a ${compression} recording`, async ({ run }, info) => {
    const { file, startTime } = await run(flight, "recordFlight", compression);
    const saved = info.outputPath("flight.mcap");
    fs.writeFileSync(saved, Buffer.from(file, "base64"));
    const output = execFileSync(python, [script, saved], { encoding: "utf8", maxBuffer: 2 ** 28 });
    const { mcap, rosbags } = JSON.parse(output);

    expect(mcap).toMatchObject({
      profile: "ros2",
      streamed: 6004,
      counted: 6004,
      compressions: [compression === "none" ? "" : compression],
      metadata: { robot: { name: "cub ✈" } },
      attachments: { "notes.txt": "hello" },
    });
    expect(rosbags.types).toEqual({
      "/height": "ringway_msgs/msg/Height",
      "/image": "sensor_msgs/msg/Image",
      "/imu": "sensor_msgs/msg/Imu",
      "/tf_static": "tf2_msgs/msg/TFMessage",
    });
    expect(rosbags.durability).toMatchObject({ "/tf_static": ["TRANSIENT_LOCAL"], "/imu": [] });

    const ours = await read(file);
    expect(ours.chunks.length).toBeGreaterThan(1);
    const images = ours.values("/image").map(({ data }) => data.join());
    for (const { messages } of [mcap, rosbags]) {
      const on = (wanted) => messages.filter(([topic]) => topic === wanted);
      expect(on("/height")).toEqual(
        range(0, 3000).map((n) => [
          "/height",
          String(BigInt(startTime) + BigInt(n)),
          { metres: n / 8, frame: "höhe" },
        ]),
      );
      expect(on("/imu").map(([, , imu]) => [imu.header.stamp.sec, imu.angular_velocity.z])).toEqual(
        range(0, 3000).map((n) => [n, -n]),
      );
      expect(on("/image").map(([, , { data }]) => data.join())).toEqual(images);
      expect(on("/tf_static")[0][2].transforms).toMatchObject([
        { child_frame_id: "laser", transform: { translation: { x: 0.25 } } },
      ]);
    }
  });
}
