import {
  createTransformBuffer,
  type MessageCallback,
  type Runtime,
  type TransformBuffer,
  type View,
} from "ringway";
import type { LaserScan, OccupancyGrid, Odometry, Path, Pose, PoseStamped } from "ringway/ros2";
import { Follower, type FollowOptions } from "./follow.js";

/** A position on the ground, with a heading in radians. */
export interface Place {
  x: number;
  y: number;
  heading: number;
}

export interface Grid {
  origin: Place;
  metresPerCell: number;
  width: number;
  height: number;
  cells: Int8Array;
}

/** Something with the frame in which its numbers hold. */
type Framed<T> = T & { frame: string };

const MAX_TRAIL = 600;
const TRAIL_STEP_METRES = 0.04;
const JUMP_NANOSECONDS = 1_000_000_000n;
const ORIGIN: Place = { x: 0, y: 0, heading: 0 };

const isGoal = (topic: string) => /goal/i.test(topic);

function placeOf(
  position: { x: number; y: number },
  { x, y, z, w }: View<typeof Pose>["orientation"],
): Place {
  return {
    x: position.x,
    y: position.y,
    heading: Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
  };
}

const fromPose = ({ position, orientation }: View<typeof Pose>) => placeOf(position, orientation);

/** What the map shows, copied out of the newest messages. */
export class Scene {
  grid: Framed<Grid> | undefined;
  /** Lists of points are x and y in turn. */
  scan: Framed<{ points: number[]; stamp: bigint }> | undefined;
  path: Framed<{ points: number[] }> | undefined;
  goal: Framed<Place> | undefined;
  pose: Framed<Place & { time: bigint; trail: number[] }> | undefined;
  readonly #transforms: TransformBuffer;
  readonly #followers: Pick<Follower<never>, "failure" | "close">[];

  constructor(runtime: Runtime, changed: () => void) {
    const follow = <Message>(options: FollowOptions, read: MessageCallback<Message>) =>
      new Follower<Message>(runtime, options, (message, info) => {
        read(message, info);
        changed();
      });
    this.#transforms = createTransformBuffer(runtime);
    this.#followers = [
      follow<View<typeof OccupancyGrid>>(
        { types: ["OccupancyGrid"], prefer: "/map" },
        ({ header, info, data }) => {
          const { width, height, resolution: metresPerCell } = info;
          if (data.length < width * height)
            throw new Error(`It has ${data.length} of ${width} × ${height} cells.`);
          const grid = {
            origin: fromPose(info.origin),
            metresPerCell,
            width,
            height,
            cells: data.slice(),
          };
          this.grid =
            width * height * metresPerCell > 0 ? { ...grid, frame: header.frame_id } : undefined;
        },
      ),
      follow<View<typeof LaserScan>>({ types: ["LaserScan"] }, (scan) => this.#readScan(scan)),
      follow<View<typeof Path>>({ types: ["Path"], prefer: "/plan" }, ({ header, poses }) => {
        const points = poses.flatMap(({ pose: { position } }) => [position.x, position.y]);
        this.path = { points, frame: header.frame_id };
      }),
      follow<View<typeof PoseStamped>>(
        { types: ["PoseStamped"], accept: isGoal, prefer: "/goal/current" },
        ({ header, pose }) => {
          this.goal = { ...fromPose(pose), frame: header.frame_id };
        },
      ),
      follow<View<typeof Odometry | typeof PoseStamped>>(
        {
          types: ["Odometry", "PoseWithCovarianceStamped", "PoseStamped"],
          accept: (topic) => !isGoal(topic),
          depth: 1024,
        },
        ({ header, pose }, { time }) =>
          this.#move(fromPose("pose" in pose ? pose.pose : pose), header.frame_id, time),
      ),
    ];
  }

  get empty(): boolean {
    return !(this.grid ?? this.pose ?? this.scan ?? this.path);
  }

  get failure(): string | undefined {
    return this.#followers.find(({ failure }) => failure)?.failure;
  }

  /** Where a frame lies in the one that is drawn: at `stamp` if that is known, or else now. */
  locate(frame: string, stamp?: bigint): Place | undefined {
    const fixed = (this.grid ?? this.pose ?? this.path ?? this.scan)?.frame ?? frame;
    if (frame === fixed) return ORIGIN;
    const time = this.#transforms.has(fixed, frame, stamp) ? stamp : undefined;
    if (!this.#transforms.has(fixed, frame, time)) return undefined;
    const { translation, rotation } = this.#transforms.lookup(fixed, frame, time);
    return placeOf(translation, rotation);
  }

  close(): void {
    for (const part of [this.#transforms, ...this.#followers]) part.close();
  }

  #readScan({
    header,
    ranges,
    angle_min,
    angle_increment,
    range_min,
    range_max,
  }: View<typeof LaserScan>): void {
    const points: number[] = [];
    ranges.forEach((range, i) => {
      const angle = angle_min + i * angle_increment;
      if (range >= range_min && range < range_max)
        points.push(range * Math.cos(angle), range * Math.sin(angle));
    });
    // ROS 1 spells a stamp's fields another way. Its scans take the newest transform.
    const { sec = 0, nanosec = 0 } = header.stamp as Partial<typeof header.stamp>;
    this.scan = {
      points,
      frame: header.frame_id,
      stamp: BigInt(sec) * 1_000_000_000n + BigInt(nanosec),
    };
  }

  #move(place: Place, frame: string, time: bigint): void {
    if (!Number.isFinite(place.x + place.y)) return;
    const before = this.pose;
    const joined = before && time >= before.time && time - before.time < JUMP_NANOSECONDS;
    const trail = joined ? before.trail : [];
    const [x = Infinity, y = Infinity] = trail.slice(-2);
    if (Math.hypot(place.x - x, place.y - y) > TRAIL_STEP_METRES) trail.push(place.x, place.y);
    if (trail.length > 2 * MAX_TRAIL) trail.splice(0, 2);
    this.pose = { ...place, frame, time, trail };
  }
}
