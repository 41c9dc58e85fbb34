import { hostNodes, scanToPointsNode, voxelFilterNode } from "ringway/worker";
import { camera } from "./camera.js";
import { controller } from "./controller.js";
import { lidar } from "./lidar.js";
import { mapper } from "./mapper.js";
import { planner } from "./planner.js";
import { TOPICS } from "./topics.js";
import { world } from "./world.js";

// These two run WebAssembly kernels.
const projector = scanToPointsNode({ input: TOPICS.scan.topic, output: "/points/raw" });
const filter = voxelFilterNode({ input: "/points/raw", output: TOPICS.points.topic, size: 0.05 });

hostNodes({ world, lidar, camera, projector, filter, mapper, planner, controller });
