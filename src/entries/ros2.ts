export * from "../schema/ros2/types.js";
// Second names for the three types whose own names would hide a global.
export {
  Image as ImageMessage,
  Range as RangeMessage,
  String as StringMessage,
} from "../schema/ros2/types.js";
