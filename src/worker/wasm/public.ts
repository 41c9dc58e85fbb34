export { cropCloudNode, type CropCloudOptions } from "./kernels/crop-cloud.js";
export { imageToRgbaNode, type ImageToRgbaOptions } from "./kernels/image-to-rgba.js";
export type { KernelTopics } from "./kernels/kernel-node.js";
export { scanToPointsNode } from "./kernels/scan-to-points.js";
export { transformCloudNode, type TransformCloudOptions } from "./kernels/transform-cloud.js";
export { voxelFilterNode, type VoxelFilterOptions } from "./kernels/voxel-filter.js";
export type { WasmLogLevel } from "./abi.js";
export type { WasmSource } from "./source.js";
export { wasmNode, type WasmNodeOptions } from "./wasm-node.js";
