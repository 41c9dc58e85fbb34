import { hostNodes } from "ringway/worker";
import { camera } from "./camera.js";
import { controller } from "./controller.js";
import { filter } from "./filter.js";
import { lidar } from "./lidar.js";
import { mapper } from "./mapper.js";
import { planner } from "./planner.js";
import { world } from "./world.js";

hostNodes({ world, lidar, camera, filter, mapper, planner, controller });
