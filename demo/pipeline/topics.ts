import {
  Image,
  LaserScan,
  OccupancyGrid,
  Odometry,
  Path,
  PointCloud2,
  PoseStamped,
  TFMessage,
  Twist,
} from "ringway/ros2";

/** What the pipeline publishes, and the two topics that steer it: `goal` and `manual`. */
export const TOPICS = {
  world: { topic: "/world", type: OccupancyGrid },
  odom: { topic: "/odom", type: Odometry },
  tf: { topic: "/tf", type: TFMessage },
  tfStatic: { topic: "/tf_static", type: TFMessage },
  scan: { topic: "/scan", type: LaserScan },
  image: { topic: "/camera/image", type: Image },
  points: { topic: "/points", type: PointCloud2 },
  map: { topic: "/map", type: OccupancyGrid },
  currentGoal: { topic: "/goal/current", type: PoseStamped },
  plan: { topic: "/plan", type: Path },
  command: { topic: "/cmd_vel", type: Twist },
  goal: { topic: "/goal", type: PoseStamped },
  manual: { topic: "/cmd_manual", type: Twist },
} as const;
