/** The room, in metres. Its origin is the lower left corner. */
export const WIDTH = 12;
export const HEIGHT = 8;
export const ROBOT_RADIUS = 0.2;
export const START = { x: 1.2, y: 1.2, yaw: 0.6 };

export type Colour = readonly [red: number, green: number, blue: number];

/** A box with rounded corners. With no width and depth it is a pillar. */
interface Obstacle {
  x: number;
  y: number;
  halfWidth: number;
  halfDepth: number;
  radius: number;
  colour: Colour;
}

function box(left: number, bottom: number, right: number, top: number, colour: Colour): Obstacle {
  const [halfWidth, halfDepth] = [(right - left) / 2, (top - bottom) / 2];
  return { x: left + halfWidth, y: bottom + halfDepth, halfWidth, halfDepth, radius: 0, colour };
}

function pillar(x: number, y: number, radius: number, colour: Colour): Obstacle {
  return { x, y, halfWidth: 0, halfDepth: 0, radius, colour };
}

const WALL: Colour = [196, 200, 208];
// Faces lie in the middle of map cells, so that a little noise does not move a hit to the next one.
const OBSTACLES = [
  box(0, 0, WIDTH, 0.15, WALL),
  box(0, HEIGHT - 0.15, WIDTH, HEIGHT, WALL),
  box(0, 0, 0.15, HEIGHT, WALL),
  box(WIDTH - 0.15, 0, WIDTH, HEIGHT, WALL),
  box(3.85, 0, 4.15, 3.05, WALL),
  box(7.85, 4.55, 8.15, HEIGHT, WALL),
  box(1.45, 4.85, 3.25, 5.75, [214, 140, 69]),
  box(5.55, 2.95, 6.75, 4.15, [76, 141, 214]),
  box(9.25, 1.45, 10.55, 2.25, [92, 176, 118]),
  pillar(2.4, 2.9, 0.35, [214, 92, 92]),
  pillar(5.4, 6.2, 0.45, [168, 112, 204]),
  pillar(7.4, 1.3, 0.35, [226, 192, 74]),
  pillar(10, 5.4, 0.5, [70, 180, 184]),
];

/** How far a point is from the nearest obstacle. Inside one it is 0 or less. */
export function clearance(x: number, y: number): number {
  let least = Infinity;
  for (const obstacle of OBSTACLES) {
    const dx = Math.max(0, Math.abs(x - obstacle.x) - obstacle.halfWidth);
    const dy = Math.max(0, Math.abs(y - obstacle.y) - obstacle.halfDepth);
    least = Math.min(least, Math.sqrt(dx * dx + dy * dy) - obstacle.radius);
  }
  return least;
}

export interface Hit {
  distance: number;
  colour: Colour;
  /** From 0 to 1, by the way that the surface faces. */
  light: number;
}

export function castRay(x: number, y: number, angle: number): Hit {
  const dx = Math.cos(angle);
  const dy = Math.sin(angle);
  const hit = { distance: Infinity, colour: WALL, light: 1 };
  for (const obstacle of OBSTACLES) {
    const { halfWidth, halfDepth, radius } = obstacle;
    const toX = obstacle.x - x;
    const toY = obstacle.y - y;
    let distance, light;
    if (radius > 0) {
      const along = toX * dx + toY * dy;
      // NaN when the ray misses.
      distance = along - Math.sqrt(radius * radius - (toX * toX + toY * toY - along * along));
      light = 0.8 + (0.2 * (distance * dy - toY)) / radius;
    } else {
      const [signX, signY] = [dx < 0 ? -1 : 1, dy < 0 ? -1 : 1];
      const enterX = (toX - signX * halfWidth) / dx;
      const enterY = (toY - signY * halfDepth) / dy;
      const leave = Math.min((toX + signX * halfWidth) / dx, (toY + signY * halfDepth) / dy);
      distance = Math.max(enterX, enterY);
      if (distance > leave) continue;
      light = enterX > enterY ? 0.78 : 1;
    }
    if (!(distance > 0 && distance < hit.distance)) continue;
    hit.distance = distance;
    hit.colour = obstacle.colour;
    hit.light = light;
  }
  return hit;
}
