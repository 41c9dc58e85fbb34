import { message, t } from "ringway";

export const Ball = message("Ball", { height: t.float64, speed: t.float64 });
