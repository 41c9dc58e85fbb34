import { message, t } from "ringway";
export const Height = message("Height", { metres: t.float64, frame: t.string });
