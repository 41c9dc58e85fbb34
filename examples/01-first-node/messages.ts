import { message, t } from "ringway";

export const Wheel = message("Wheel", { turnsPerSecond: t.float64 });
export const Speed = message("Speed", { metresPerSecond: t.float64 });
