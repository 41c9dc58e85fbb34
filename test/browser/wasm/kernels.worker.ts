import {
  cropCloudNode,
  hostNodes,
  imageToRgbaNode,
  scanToPointsNode,
  transformCloudNode,
  voxelFilterNode,
} from "ringway/worker";

const topics = (name) => ({ input: `/${name}/in`, output: `/${name}/out` });

hostNodes({
  transform: transformCloudNode(topics("transform")),
  follow: transformCloudNode({ ...topics("follow"), frame: "map", lookup: "stamp" }),
  crop: cropCloudNode({ ...topics("crop"), max: [0.1, 1, 1] }),
  voxel: voxelFilterNode({
    input: { topic: "/voxel/in", depth: 2 },
    output: "/voxel/out",
    size: 1,
  }),
  scan: scanToPointsNode(topics("scan")),
  image: imageToRgbaNode(topics("image")),
});
