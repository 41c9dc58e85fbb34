import { RingwayError } from "../layout/errors.js";
import type { Capability, RobotInfo } from "./robot.js";

/** Throws `unsupported` unless the robot offers a capability. `action` completes "Cannot …". */
export function checkCapability(robot: RobotInfo, capability: Capability, action: string): void {
  if (robot.capabilities.includes(capability)) return;
  throw new RingwayError(
    "unsupported",
    `Cannot ${action}: the robot's ${robot.protocol} server does not offer the "${capability}" capability. ` +
      `It offers ${robot.capabilities.join(", ") || "none"}.`,
  );
}
