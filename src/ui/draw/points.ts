import { RingwayError } from "../../layout/errors.js";

/** The fields of a `sensor_msgs/PointCloud2` that drawing needs. A view of one fits. */
export interface PointCloudLike {
  readonly width: number;
  readonly height: number;
  readonly fields: readonly {
    readonly name: string;
    readonly offset: number;
    readonly datatype: number;
  }[];
  readonly is_bigendian?: boolean;
  readonly point_step: number;
  /** Left out or 0, rows have no padding. */
  readonly row_step?: number;
  readonly data: Uint8Array;
}

/** A cloud as interleaved 32-bit floats. */
export interface Points<Name extends string = never> {
  /** Unless `copied`, this is the message's own memory, and is valid as long as its view is. */
  readonly array: Float32Array;
  readonly count: number;
  /** The floats from one point to the next. */
  readonly stride: number;
  /** Where each field lies in a point, in floats. `position` is x, which y and z follow. */
  readonly offsets: Readonly<Record<"position" | Name, number>>;
  readonly copied: boolean;
}

const FLOAT32 = 7;
/** By `PointField.datatype`, from 1. */
const NUMBERS = [
  [1, "getInt8"],
  [1, "getUint8"],
  [2, "getInt16"],
  [2, "getUint16"],
  [4, "getInt32"],
  [4, "getUint32"],
  [4, "getFloat32"],
  [8, "getFloat64"],
] as const;

const refuse = (cause: string) =>
  new RingwayError("invalid_message", `Cannot read the point cloud: ${cause}.`);

/**
 * The positions of a `sensor_msgs/PointCloud2`, and any other fields named, as floats. Nothing is
 * copied if they are aligned little-endian floats with x, y and z side by side, as most drivers
 * send them. Any other cloud is repacked.
 */
export function readPoints<const Name extends string = never>(
  cloud: PointCloudLike,
  names: readonly Name[] = [],
): Points<Name> {
  const { width, height, point_step: step, data } = cloud;
  const count = width * height;
  const rowStep = (height > 1 && cloud.row_step) || width * step;
  const fields = count === 0 ? [] : ["x", "y", "z", ...names].map((name) => fieldOf(cloud, name));
  if (rowStep < width * step)
    throw refuse(`its row_step is ${rowStep} but ${width} points are ${width * step} bytes`);
  const needed = count === 0 ? 0 : rowStep * (height - 1) + width * step;
  if (data.length < needed)
    throw refuse(`it has ${data.length} bytes of data but ${count} points need ${needed}`);

  const offsetsBy = (at: (index: number) => number) =>
    Object.fromEntries([
      ["position", at(0)],
      ...names.map((name, i) => [name, at(3 + i)]),
    ]) as Points<Name>["offsets"];
  const starts = fields.map(({ offset }) => offset);
  const inPlace =
    count > 0 &&
    !cloud.is_bigendian &&
    rowStep === width * step &&
    fields.every(({ datatype }) => datatype === FLOAT32) &&
    [data.byteOffset, step, ...starts].every((bytes) => bytes % 4 === 0) &&
    [1, 2].every((i) => starts[i] === (starts[0] as number) + 4 * i);
  if (inPlace) {
    const array = new Float32Array(data.buffer, data.byteOffset, needed / 4);
    const offsets = offsetsBy((i) => (starts[i] as number) / 4);
    return { array, count, stride: step / 4, offsets, copied: false };
  }

  const stride = 3 + names.length;
  const array = new Float32Array(count * stride);
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const littleEndian = !cloud.is_bigendian;
  fields.forEach(({ offset, getter }, index) => {
    for (let row = 0, to = index; row < height; row++) {
      for (let i = 0, at = row * rowStep + offset; i < width; i++, at += step, to += stride)
        array[to] = view[getter](at, littleEndian);
    }
  });
  return { array, count, stride, offsets: offsetsBy((i) => i), copied: true };
}

function fieldOf({ fields, point_step: step }: PointCloudLike, name: string) {
  const field = fields.find((candidate) => candidate.name === name);
  if (!field) {
    const known = fields.map((other) => other.name).join(", ") || "none";
    throw refuse(`it has no field "${name}". Its fields are ${known}`);
  }
  const { offset, datatype } = field;
  const number = NUMBERS[datatype - 1];
  if (!number) throw refuse(`field "${name}" has datatype ${datatype}, which is not from 1 to 8`);
  const [bytes, getter] = number;
  if (offset + bytes > step)
    throw refuse(`field "${name}" ends at byte ${offset + bytes} of a point of ${step}`);
  return { offset, datatype, getter };
}
