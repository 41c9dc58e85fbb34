import { message, t } from "ringway";
import { Image, Imu, TFMessage } from "ringway/ros2";
import { exported, noise, start } from "../../browser/recording/fixtures.page.js";

const Height = message("Height", { metres: t.float64, frame: t.string });

export async function recordFlight(compression) {
  const { runtime } = await start();
  const transforms = [{ child_frame_id: "laser", transform: { translation: { x: 0.25 } } }];
  runtime.publisher("/tf_static", { type: TFMessage, history: 1 }).publish({ transforms });
  const recorder = await runtime.record({ compression });
  recorder.addMetadata("robot", { name: "cub ✈" });
  recorder.addAttachment({ name: "notes.txt", data: "hello" });
  const height = runtime.publisher("/height", { type: Height });
  const imu = runtime.publisher("/imu", { type: Imu });
  const image = runtime.publisher("/image", { type: Image });
  const startTime = runtime.now();
  for (let n = 0; n < 3000; n++) {
    const stamp = { time: startTime + BigInt(n) };
    height.publish({ metres: n / 8, frame: "höhe" }, stamp);
    imu.publish({ header: { stamp: { sec: n } }, angular_velocity: { z: -n } }, stamp);
    if (n % 1000 === 0) image.publish({ width: n, data: noise(100_000).fill(7, 50_000) }, stamp);
  }
  return { ...(await exported(await recorder.finish())), startTime: String(startTime) };
}
