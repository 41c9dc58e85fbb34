import { RingwayError } from "../../layout/errors.js";

/** The canvas's 2D context, with the canvas at the given size. */
export function contextOf(
  canvas: HTMLCanvasElement | OffscreenCanvas,
  width: number,
  height: number,
): OffscreenCanvasRenderingContext2D {
  const context = (canvas as OffscreenCanvas).getContext("2d");
  if (!context) {
    throw new RingwayError(
      "invalid_argument",
      "Cannot draw the image: the canvas has a context that is not 2D. For WebGL, use uploadImage().",
    );
  }
  // Setting either clears the canvas, even to the value that it has.
  if (canvas.width !== width) canvas.width = width;
  if (canvas.height !== height) canvas.height = height;
  return context;
}
