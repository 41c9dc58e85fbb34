import { seededRandom } from "../../../src/worker/nodes/random.js";
import { NUMBERS, PIXEL_BYTES } from "./reference.js";

export const header = { stamp: { sec: 12, nanosec: 34 }, frame_id: "lidar" };

/** Seeded messages for the kernels, with padding full of noise. */
export function randomInput(seed: number) {
  const random = seededRandom(seed, "kernels");
  const below = (limit) => Math.floor(random() * limit);
  const pick = (...choices) => choices[below(choices.length)];
  const between = (least, most) => Math.fround(least + random() * (most - least));
  const mostly = (value) => (below(10) === 0 ? pick(NaN, NaN, Infinity, -Infinity, 0, -0) : value);
  const noise = (length) => Uint8Array.from({ length }, () => below(256));
  const field = (name, offset, datatype) => ({ name, offset, datatype, count: 1 });

  function layout() {
    const [step, first] = pick(
      [12, 0],
      [16, 0],
      [16, 4],
      [13, 1],
      [22, 0],
      [32, 0],
      [48, 7],
      [],
      [],
      [],
    );
    if (step) {
      const fields = [..."xyz"].map((name, i) => field(name, first + 4 * i, 7));
      return { fields, point_step: step, is_bigendian: below(8) === 0 };
    }
    let end = 0;
    const fields = pick("x y z", "z ring y x", "y x z t")
      .split(" ")
      .map((name) => {
        const [offset, datatype] = [end + pick(0, 0, 1, 3), 1 + below(8)];
        end = offset + NUMBERS[datatype][1];
        return field(name, offset, datatype);
      });
    return { fields, point_step: end + pick(0, 2), is_bigendian: below(2) === 0 };
  }

  function cloud(
    width = pick(0, 1, 2, 3, 4, 5, below(70), below(70), 701),
    height = pick(1, 1, 2, 3, 0),
  ) {
    const { fields, point_step, is_bigendian } = layout();
    const row_step = width * point_step + pick(0, 0, 1, 5, 64);
    const data = noise(height * row_step);
    const view = new DataView(data.buffer);
    for (let i = 0; i < width * height; i++) {
      const at = Math.floor(i / width) * row_step + (i % width) * point_step;
      for (const { offset, datatype } of fields) {
        const [name, , least = -20] = NUMBERS[datatype];
        view[`set${name}`](at + offset, mostly(between(Math.max(least, -20), 20)), !is_bigendian);
      }
    }
    return { header, width, height, fields, point_step, row_step, is_bigendian, data };
  }

  function scan() {
    const length = pick(0, 1, 3, 5, 361, 361, below(1100));
    return {
      header,
      angle_min: pick(-3, -3, between(-4, 4)),
      angle_increment: pick(2 ** -6, 2 ** -6, between(-0.02, 0.02)),
      range_min: pick(0, between(0, 2)),
      range_max: pick(Infinity, between(10, 30)),
      ranges: Float32Array.from({ length }, () => mostly(between(0, 30))),
      intensities: Float32Array.from({ length: pick(0, length, length, 2) }, random),
    };
  }

  function image(encoding) {
    const [width, height] = [pick(below(8), 1 + below(40), 1 + below(40)), pick(1, 2, 5, below(9))];
    const rowBytes = (/yu|uy/.test(encoding) ? width + (width % 2) : width) * PIXEL_BYTES[encoding];
    const [step, is_bigendian] = [rowBytes + pick(0, 0, 1, 6), below(2)];
    const data = noise(step * height);
    for (let i = 0; encoding === "32FC1" && i < width * height; i++) {
      const at = Math.floor(i / width) * step + (i % width) * 4;
      new DataView(data.buffer).setFloat32(at, mostly(between(-5, 50)), !is_bigendian);
    }
    return { header, width, height, encoding, step, is_bigendian, data };
  }

  const vector = (least, most, length = 3) => Array.from({ length }, () => between(least, most));
  return { cloud, scan, image, pick, vector };
}
