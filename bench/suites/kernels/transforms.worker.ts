import { Float64, PointCloud2 } from "ringway/ros2";
import { defineNode, hostNodes, transformCloudNode, type NodeDefinition } from "ringway/worker";

// One transform, as a quaternion and a translation and as a matrix.
const rotation = [1, 2, 3, 4] as const;
const translation = [1.5, -2.5, 0.25] as const;
// prettier-ignore
const MATRIX = Float64Array.of(
  2 / 15, -10 / 15, 11 / 15, 1.5,
  14 / 15, 5 / 15, 2 / 15, -2.5,
  -5 / 15, 10 / 15, 10 / 15, 0.25,
);

// The peer has a loop for each layout, with the matrix in locals and a constant stride. They are
// read by index, which lets the compiler keep them unboxed.
function transform3(from: Float32Array, to: Float32Array, m: Float64Array) {
  // prettier-ignore
  const xx = m[0], xy = m[1], xz = m[2], x0 = m[3], yx = m[4], yy = m[5], yz = m[6], y0 = m[7], zx = m[8], zy = m[9], zz = m[10], z0 = m[11];
  for (let i = 0, end = from.length; i < end; i += 3) {
    const x = from[i],
      y = from[i + 1],
      z = from[i + 2];
    to[i] = xx * x + xy * y + xz * z + x0;
    to[i + 1] = yx * x + yy * y + yz * z + y0;
    to[i + 2] = zx * x + zy * y + zz * z + z0;
  }
}

function transform4(from: Float32Array, to: Float32Array, m: Float64Array) {
  // prettier-ignore
  const xx = m[0], xy = m[1], xz = m[2], x0 = m[3], yx = m[4], yy = m[5], yz = m[6], y0 = m[7], zx = m[8], zy = m[9], zz = m[10], z0 = m[11];
  for (let i = 0, end = from.length; i < end; i += 4) {
    const x = from[i],
      y = from[i + 1],
      z = from[i + 2];
    to[i] = xx * x + xy * y + xz * z + x0;
    to[i + 1] = yx * x + yy * y + yz * z + y0;
    to[i + 2] = zx * x + zy * y + zz * z + z0;
    to[i + 3] = from[i + 3];
  }
}

const floatsOf = ({ buffer, byteOffset, length }: Uint8Array) =>
  new Float32Array(buffer, byteOffset, length / 4);

const filling = (
  topic: string,
  fill: (from: Float32Array, to: Float32Array, step: number) => void,
) =>
  defineNode({
    inputs: { input: { topic: "/cloud", type: PointCloud2 } },
    outputs: { output: { topic, type: PointCloud2 } },
    trigger: "input",
    tick({ input }, { output }) {
      const { header, width, height, fields, point_step, row_step, data } = input;
      const loan = output.loan({
        header,
        width,
        height,
        fields,
        point_step,
        row_step,
        data: data.length,
      });
      fill(floatsOf(data), floatsOf(loan.value.data), point_step);
      loan.send();
    },
  });

/** Ticks when the page says so, on the latest input, and publishes how long that took. */
const timed = (node: NodeDefinition): NodeDefinition => ({
  ...node,
  outputs: { ...node.outputs, elapsed: { topic: "/elapsed", type: Float64 } },
  trigger: { call: true },
  tick(inputs, outputs, context) {
    const start = performance.now();
    node.tick(inputs, outputs, context);
    outputs.elapsed.publish({ data: performance.now() - start });
  },
});

hostNodes({
  simd: timed(transformCloudNode({ input: "/cloud", output: "/simd", rotation, translation })),
  loop: timed(
    filling("/loop", (from, to, step) => (step === 12 ? transform3 : transform4)(from, to, MATRIX)),
  ),
  copy: timed(filling("/copy", (from, to) => to.set(from))),
});
