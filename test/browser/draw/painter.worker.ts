import { drawImage } from "ringway";
import { Image, UInt8MultiArray } from "ringway/ros2";
import { defineNode, hostNodes } from "ringway/worker";

let canvas: OffscreenCanvas;
addEventListener("message", ({ data }) => (canvas ??= data.canvas));

hostNodes({
  painter: defineNode({
    inputs: { image: { topic: "/camera", type: Image } },
    outputs: { painted: { topic: "/painted", type: UInt8MultiArray } },
    trigger: "image",
    tick({ image }, { painted }) {
      drawImage(canvas, image);
      painted.publish({
        data: [...canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data],
      });
    },
  }),
});
