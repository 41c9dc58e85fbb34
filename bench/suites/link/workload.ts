/** The value of every byte of an image or a cloud. */
export const FILL = 7;
export const FLOOD_BYTES = 1_000_000;
export const CLOUDS_PER_ROUND = 120;

export const DASHBOARD = {
  "/image": { type: "sensor_msgs/msg/Image", rateHz: 30, bytes: 1280 * 720 * 3 },
  "/points": { type: "sensor_msgs/msg/PointCloud2", rateHz: 10, bytes: 100_000 * 16 },
  "/pose": { type: "geometry_msgs/msg/PoseStamped", rateHz: 1000, bytes: 0 },
};

export function checkData(data: Uint8Array, bytes: number): void {
  if (data.length !== bytes || data[0] !== FILL || data[bytes - 1] !== FILL) {
    throw new Error(`Got ${data.length} bytes that are not the ${bytes} that were sent.`);
  }
}

/** Call it for each cloud of a round. The last call gives their rate. */
export function rateCounter() {
  let seen = 0;
  let start = 0;
  return () => {
    if (seen++ === 0) start = performance.now();
    if (seen < CLOUDS_PER_ROUND) return undefined;
    seen = 0;
    return (1000 * (CLOUDS_PER_ROUND - 1)) / (performance.now() - start);
  };
}
