import { CELLS, COLUMNS, ROWS } from "./grid.js";

const OCCUPIED = 60;
/** By whole cells to the nearest obstacle, what a step costs. The robot does not fit in the first three. */
const COSTS = [Infinity, 60, 40, 8, 3, 2];
const FITS = 3;
const MOVES = [-1, 0, 1].flatMap((down) =>
  [-1, 0, 1].flatMap((right) =>
    down || right ? { step: down * COLUMNS + right, length: down && right ? 7 : 5 } : [],
  ),
);

/** For each cell, how many cells away the nearest obstacle is, up to 6. Unknown cells count as free. */
export function measureRoom(map: Int8Array): Uint8Array {
  const room = new Uint8Array(CELLS).fill(COSTS.length);
  const reach = COSTS.length - 1;
  for (let cell = 0; cell < CELLS; cell++) {
    const column = cell % COLUMNS;
    const row = (cell - column) / COLUMNS;
    if (row === 0 || column === 0 || row === ROWS - 1 || column === COLUMNS - 1) room[cell] = 0;
    if ((map[cell] as number) < OCCUPIED) continue;
    for (let y = Math.max(0, row - reach); y <= Math.min(ROWS - 1, row + reach); y++) {
      for (let x = Math.max(0, column - reach); x <= Math.min(COLUMNS - 1, column + reach); x++) {
        const away = Math.round(Math.sqrt((x - column) ** 2 + (y - row) ** 2));
        if (away < (room[y * COLUMNS + x] as number)) room[y * COLUMNS + x] = away;
      }
    }
  }
  return room;
}

export const fits = (room: Uint8Array, cell: number) => (room[cell] as number) > FITS;

/**
 * The cheapest row of cells from `start` to `goal`, by Dijkstra's search with a bucket for each
 * cost. If the robot cannot get there, it leads to the nearest cell that it can reach.
 */
export function findRoute(room: Uint8Array, start: number, goal: number): number[] {
  const costs = new Float64Array(CELLS).fill(Infinity);
  const previous = new Int32Array(CELLS).fill(-1);
  const buckets: (number[] | undefined)[] = [[start]];
  const away = (cell: number) =>
    ((cell % COLUMNS) - (goal % COLUMNS)) ** 2 +
    (Math.floor(cell / COLUMNS) - Math.floor(goal / COLUMNS)) ** 2;
  let nearest = start;
  costs[start] = 0;
  for (let cost = 0; cost < buckets.length && nearest !== goal; cost++) {
    for (const cell of buckets[cost] ?? []) {
      if (costs[cell] !== cost) continue;
      if (fits(room, cell) && away(cell) < away(nearest)) nearest = cell;
      for (const { step, length } of MOVES) {
        const next = cell + step;
        const space = room[next] ?? 0;
        // A robot that stands too near a wall may leave it, but none may go nearer.
        if (space < FITS && space < (room[cell] as number)) continue;
        const total = cost + length * (COSTS[space] ?? 1);
        if (!(total < (costs[next] as number))) continue;
        costs[next] = total;
        previous[next] = cell;
        (buckets[total] ??= []).push(next);
      }
    }
  }
  const route = [];
  for (let cell = nearest; cell >= 0; cell = previous[cell] as number) route.push(cell);
  return route.reverse();
}
