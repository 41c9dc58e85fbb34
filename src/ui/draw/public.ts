export { drawCompressedImage, type CompressedImageLike } from "./compressed-image.js";
export { drawImage, type DrawImageOptions } from "./image.js";
export type { ImageLike } from "./image-format.js";
export { readPoints, type PointCloudLike, type Points } from "./points.js";
export { setGeometryPoints } from "./three.js";
export { uploadImage, uploadPoints } from "./webgl.js";
