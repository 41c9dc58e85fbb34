import { defineNode, hostNodes } from "ringway/worker";
import { PoseStamped } from "ringway/ros2";
import { Height } from "./messages";

hostNodes({
  altimeter: defineNode({
    inputs: { pose: { topic: "/cub1/pose", type: PoseStamped, depth: 4096 } },
    outputs: { height: { topic: "/height", type: Height } },
    trigger: "pose",
    tick({ pose }, { height }) {
      height.publish({ metres: pose.pose.position.z, frame: pose.header.frame_id });
    },
  }),
});
