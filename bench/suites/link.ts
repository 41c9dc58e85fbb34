import { interleave, type Bench, type Row } from "../suite.js";
import { startRobots } from "./link/robots.js";
import { CLOUDS_PER_ROUND } from "./link/workload.js";

const clouds = new URL("./link/clouds.page.ts", import.meta.url);
const dashboard = new URL("./link/dashboard.page.ts", import.meta.url);

type Robots = Awaited<ReturnType<typeof startRobots>>;

async function cloudRow(bench: Bench, robots: Robots): Promise<Row> {
  const { call } = await bench.open();
  const rate = (name: string) => async () => {
    const [perSecond] = await Promise.all([
      call<number>(clouds, name, robots.foxgloveUrl),
      robots.flood(),
    ]);
    await robots.idle();
    return perSecond;
  };
  const { ours, theirs } = await interleave({ ours: rate("intoNode"), theirs: rate("drain") }, 5);
  return {
    work: "1 MB clouds from a robot into a node",
    beside: "a worker that only drains the socket",
    unit: "clouds/s",
    ours,
    theirs,
    measure: "ours/theirs",
    atLeast: 0.85,
    note: `${CLOUDS_PER_ROUND} clouds a round over loopback. Each is checked and converted from CDR, and the node reads its first and last point.`,
  };
}

async function dashboardRows(bench: Bench, robots: Robots): Promise<Row[]> {
  const { page, call } = await bench.open();
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  const busyMs = async () => {
    const { metrics } = await devtools.send("Performance.getMetrics");
    return 1000 * metrics.find(({ name }) => name === "ThreadTime").value;
  };
  const longTasks: number[] = [];
  const load = (name: string, robot: "foxglove" | "rosbridge") => async () => {
    await call(dashboard, name, robots[`${robot}Url`]);
    await robots.watched(robot);
    const before = await busyMs();
    const [long] = await Promise.all([
      call<number>(dashboard, "received"),
      robots.playSecond(robot),
    ]);
    const spent = (await busyMs()) - before;
    await call(dashboard, "close");
    await robots.idle();
    if (name === "ringway") longTasks.push(long);
    return spent;
  };
  const { ours, roslib, foxglove } = await interleave(
    {
      ours: load("ringway", "foxglove"),
      roslib: load("roslib", "rosbridge"),
      foxglove: load("foxglove", "foxglove"),
    },
    3,
  );
  const work = "Dashboard load: 30 Hz 720p images, 10 Hz 100,000-point clouds, 1 kHz poses";
  const row = {
    work,
    unit: "ms of the main thread a second",
    ours,
    measure: "ours/theirs",
    atMost: 0.1,
  } as const;
  const note = "The page is called for every message and checks it. Nothing is drawn.";
  return [
    { ...row, beside: "roslib, with CBOR", theirs: roslib, note },
    { ...row, beside: "@foxglove/ws-protocol with its CDR reader", theirs: foxglove, note },
    { work, beside: "", unit: "long tasks", ours: longTasks.slice(1), measure: "ours", atMost: 0 },
  ];
}

export default async function link(bench: Bench): Promise<Row[]> {
  const robots = await startRobots();
  try {
    return [await cloudRow(bench, robots), ...(await dashboardRows(bench, robots))];
  } finally {
    await robots.close();
  }
}
