import { createRuntime, message, t, type ConnectOptions, type Runtime } from "ringway";

export interface Arrivals {
  /** `atMs` counts from the start of the round. */
  poses: { atMs: number; ageMs: number }[];
  images: number;
}

const Stamped = message("bench/msg/Stamped", { sent_ms: t.float64, data: t.array(t.uint8) });

let starting: Promise<Runtime> | undefined;
let arrivals: Record<string, Arrivals> = {};
let startedAt = 0;
let imageBytes = 0;
let damaged = 0;
let onPose = () => {};

/** Connects under the prefix `name`, and asks for the latest message of each topic. */
export async function watch(name: string, url: string, options: ConnectOptions) {
  const runtime = await (starting ??= createRuntime());
  const own: Arrivals = (arrivals[name] = { poses: [], images: 0 });
  runtime.subscribe(`/${name}/camera`, { type: Stamped, depth: 16 }, ({ data }) => {
    if (data.length === imageBytes && data.at(-1) === 7) own.images++;
    else damaged++;
  });
  runtime.subscribe(`/${name}/pose`, { type: Stamped, depth: 1024 }, (pose) => {
    const now = Date.now();
    own.poses.push({ atMs: now - startedAt, ageMs: now - pose.sent_ms });
    onPose();
  });
  await runtime.connect(url, { ...options, prefix: name, topics: { "*": { ordered: false } } });
}

/** Resolves once poses flow on every link. */
export async function begin(bytes: number) {
  while (Object.values(arrivals).some(({ poses }) => poses.length === 0)) {
    await new Promise<void>((resolve) => (onPose = resolve));
  }
  for (const { poses } of Object.values(arrivals)) poses.length = 0;
  imageBytes = bytes;
  startedAt = Date.now();
}

export async function finish() {
  const result = structuredClone(arrivals);
  await (await starting).close();
  [starting, arrivals] = [undefined, {}];
  if (damaged > 0) throw new Error(`${damaged} images were damaged.`);
  return result;
}
