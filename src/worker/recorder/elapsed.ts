import type { Clock } from "../../bus/clock.js";

/** Now, on the scale that a recorder's durations go by: simulated time if there is any, else real. */
export function nowMs(clock: Clock): number {
  return clock.simulated ? simulatedMs(clock, clock.simulated()) : clock.read();
}

export function simulatedMs(clock: Clock, time: bigint): number {
  return Number(time - clock.origin.epoch) / 1e6;
}
