// What each kernel should do, written for clarity and in double precision.

/** By PointField.datatype: DataView's name for it, its size, and an integer's range. */
export const NUMBERS = {
  1: ["Int8", 1, -128, 127],
  2: ["Uint8", 1, 0, 255],
  3: ["Int16", 2, -32768, 32767],
  4: ["Uint16", 2, 0, 65535],
  5: ["Int32", 4, -(2 ** 31), 2 ** 31 - 1],
  6: ["Uint32", 4, 0, 2 ** 32 - 1],
  7: ["Float32", 4],
  8: ["Float64", 8],
} as const;

export const axesOf = (cloud) =>
  [..."xyz"].map((axis) => cloud.fields.find(({ name }) => name === axis));

/** Each point's position, and its bytes that are not part of that. */
export function pointsOf(cloud) {
  const view = new DataView(cloud.data.buffer, cloud.data.byteOffset);
  const axes = axesOf(cloud);
  const isRest = (_, i) =>
    axes.every(({ offset, datatype }) => i < offset || i >= offset + NUMBERS[datatype][1]);
  return Array.from({ length: cloud.width * cloud.height }, (_, i) => {
    const at = Math.floor(i / cloud.width) * cloud.row_step + (i % cloud.width) * cloud.point_step;
    return {
      position: axes.map(({ offset, datatype }) =>
        view[`get${NUMBERS[datatype][0]}`](at + offset, !cloud.is_bigendian),
      ),
      rest: cloud.data
        .subarray(at, at + cloud.point_step)
        .filter(isRest)
        .join(),
    };
  });
}

const finitePoints = (cloud) =>
  pointsOf(cloud).filter(({ position }) => position.every(Number.isFinite));
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

export function transform(cloud, { translation, rotation }) {
  const [x, y, z, w] = rotation.map((part) => part / Math.hypot(...rotation));
  return pointsOf(cloud).map(({ position, rest }) => {
    const once = cross([x, y, z], position);
    const twice = cross([x, y, z], once);
    return {
      rest,
      position: position.map((p, i) => p + 2 * w * once[i] + 2 * twice[i] + translation[i]),
    };
  });
}

export const crop = (cloud, { min, max, invert }) =>
  finitePoints(cloud).filter(
    ({ position }) => position.every((p, i) => p >= min[i] && p <= max[i]) !== invert,
  );

export function voxel(cloud, { size }) {
  const voxels = Map.groupBy(finitePoints(cloud), ({ position }) =>
    position.map((p) => Math.floor(p / size)).join(),
  );
  return [...voxels.values()].map((points) => ({
    rest: points[0].rest,
    position: [0, 1, 2].map(
      (i) => points.reduce((sum, { position }) => sum + position[i], 0) / points.length,
    ),
  }));
}

export const scan = ({ ranges, intensities, angle_min, angle_increment, range_min, range_max }) =>
  [...ranges].flatMap((range, i) => {
    if (!Number.isFinite(range) || range < range_min || range > range_max) return [];
    const angle = angle_min + i * angle_increment;
    const rest =
      intensities.length === ranges.length
        ? new Uint8Array(intensities.buffer, 4 * i, 4).join()
        : "";
    return { rest, position: [range * Math.cos(angle), range * Math.sin(angle), 0] };
  });

export const PIXEL_BYTES = {
  ...{ rgb8: 3, bgr8: 3, rgba8: 4, bgra8: 4, "8UC1": 1, "8UC3": 3, "8UC4": 4, mono8: 1 },
  ...{ mono16: 2, "16UC1": 2, "32FC1": 4, yuv422: 2, uyvy: 2, yuv422_yuy2: 2, yuyv: 2 },
  ...{ bayer_rggb8: 1, bayer_bggr8: 1, bayer_gbrg8: 1, bayer_grbg8: 1 },
};

/** Red, green, blue and alpha for each pixel, neither rounded nor clamped. */
export function rgba({ width, height, step, encoding, is_bigendian, data }, range) {
  const size = PIXEL_BYTES[encoding];
  const view = new DataView(data.buffer, data.byteOffset);
  const places = Array.from({ length: width * height }, (_, i) => [
    i % width,
    Math.floor(i / width),
  ]);
  const bytes = (x, y, count = size) =>
    data.subarray(y * step + x * size, y * step + x * size + count);
  const grey = (level) => [level, level, level, 255];
  if (/16|32/.test(encoding)) {
    const depths = places.map(([x, y]) =>
      view[size === 2 ? "getUint16" : "getFloat32"](y * step + x * size, !is_bigendian),
    );
    const min = Number.isNaN(range.min) ? Math.min(...depths.filter(Number.isFinite)) : range.min;
    const max = Number.isNaN(range.max) ? Math.max(...depths.filter(Number.isFinite)) : range.max;
    return depths.flatMap((depth) => grey((depth - min) * (255 / (max - min)) || 0));
  }
  return places.flatMap(([x, y]) => {
    const [a, b, c, alpha = 255] = bytes(x, y);
    if (/^rgb/.test(encoding)) return [a, b, c, alpha];
    if (size > 2) return [c, b, a, alpha];
    if (size === 2) {
      const [p, q, r, s] = bytes(x - (x % 2), y, 4);
      const [lumas, u, v] = /yuy/.test(encoding) ? [[p, r], q, s] : [[q, s], p, r];
      const luma = ((lumas[x % 2] - 16) * 255) / 219;
      const [blue, red] = [(1.772 * (u - 128) * 255) / 224, (1.402 * (v - 128) * 255) / 224];
      return [luma + red, luma - (0.299 * red + 0.114 * blue) / 0.587, luma + blue, 255];
    }
    if (!/^bayer/.test(encoding) || width < 2 || height < 2) return grey(a);
    const sums = { r: 0, g: 0, b: 0 };
    for (const i of [0, 1, 2, 3]) {
      const [column, row] = [Math.min(x, width - 2) + (i % 2), Math.min(y, height - 2) + (i >> 1)];
      sums[encoding["bayer_".length + 2 * (row % 2) + (column % 2)]] += bytes(column, row)[0];
    }
    return [sums.r, Math.floor(sums.g / 2), sums.b, 255];
  });
}
