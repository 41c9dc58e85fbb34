import { drawCompressedImage, drawImage } from "ringway";
import { Image, UInt8MultiArray } from "ringway/ros2";
import { defineNode, hostNodes } from "ringway/worker";

let given;
addEventListener("message", ({ data }) => (given ??= data.canvas && data));
let target;

/** Through a copy, since Firefox gives a transferred canvas's context only once. */
function pixelsOf(canvas) {
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  return [...copy.getImageData(0, 0, canvas.width, canvas.height).data];
}

hostNodes({
  painter: defineNode({
    inputs: { image: { topic: "/camera", type: Image } },
    outputs: { painted: { topic: "/painted", type: UInt8MultiArray } },
    trigger: "image",
    async tick({ image }, { painted }) {
      target ??= given.ownContext ? given.canvas.getContext("2d") : given.canvas;
      if (image.encoding === "png") await drawCompressedImage(target, image);
      else drawImage(target, image);
      painted.publish({ data: pixelsOf(given.canvas) });
    },
  }),
});
