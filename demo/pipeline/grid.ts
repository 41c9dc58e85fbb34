import type { Spot } from "./geometry.js";
import { HEIGHT, WIDTH } from "./terrain.js";

export const RESOLUTION = 0.1;
export const COLUMNS = Math.round(WIDTH / RESOLUTION);
export const ROWS = Math.round(HEIGHT / RESOLUTION);
export const CELLS = COLUMNS * ROWS;

/** The `info` of the room's OccupancyGrids. */
export const GRID_INFO = {
  resolution: RESOLUTION,
  width: COLUMNS,
  height: ROWS,
  origin: { orientation: { w: 1 } },
};

/** A point outside the room gives the nearest cell. */
export function cellAt(x: number, y: number): number {
  const column = Math.max(0, Math.min(COLUMNS - 1, Math.floor(x / RESOLUTION)));
  const row = Math.max(0, Math.min(ROWS - 1, Math.floor(y / RESOLUTION)));
  return row * COLUMNS + column;
}

export const centreOf = (cell: number): Spot => ({
  x: ((cell % COLUMNS) + 0.5) * RESOLUTION,
  y: (Math.floor(cell / COLUMNS) + 0.5) * RESOLUTION,
});
