import type { View } from "ringway";
import type { Pose } from "ringway/ros2";
import { toRosTime } from "ringway/worker";

export interface Spot {
  x: number;
  y: number;
}

export const header = (time: bigint, frame: string) => ({
  stamp: toRosTime(time),
  frame_id: frame,
});

export const quaternion = (yaw: number) => ({
  x: 0,
  y: 0,
  z: Math.sin(yaw / 2),
  w: Math.cos(yaw / 2),
});

export function flatten({ position: { x, y }, orientation: { z, w } }: View<typeof Pose>) {
  return { x, y, yaw: 2 * Math.atan2(z, w) };
}

export const distance = (a: Spot, b: Spot) => Math.hypot(a.x - b.x, a.y - b.y);

/** The same angle, from -π to π. */
export const wrap = (angle: number) => Math.atan2(Math.sin(angle), Math.cos(angle));

/** Keeps a number within ±limit. NaN becomes 0. */
export const clamp = (value: number, limit: number) =>
  Math.max(-limit, Math.min(limit, value)) || 0;
