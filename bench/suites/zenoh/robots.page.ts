import { Config, Session } from "@eclipse-zenoh/zenoh-ts";

const FLEET = 100;
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

let session: Session;
let payload: Uint8Array;
const robots = [];

/** Announces a fleet as rmw_zenoh would. */
export async function start(port: number, type: string, pose: number[]) {
  session = await Session.open(new Config(`ws/127.0.0.1:${port}`, 60_000));
  payload = Uint8Array.from(pose);
  const join = async (index: number) => {
    const name = `r${String(index).padStart(2, "0")}`;
    const attachment = crypto.getRandomValues(new Uint8Array(33)).fill(0, 0, 16).fill(16, 16, 17);
    const publisher = await session.declarePublisher(`0/${name}/pose/${type}`);
    const token = `@ros2_lv/0/${index + 1}/0/1/MP/%/%/${name}/%${name}%pose/${type}/::,10:,:,:,,`;
    await session.liveliness().declareToken(token);
    return { publisher, attachment, header: new DataView(attachment.buffer), sequence: 0 };
  };
  robots.push(...(await Promise.all(Array.from({ length: FLEET }, (_, index) => join(index)))));
}

/** Waits until exactly the first `size` robots have a subscriber. */
export async function wanted(size: number) {
  for (; ; await sleep(10)) {
    const statuses = await Promise.all(robots.map(({ publisher }) => publisher.matchingStatus()));
    if (statuses.every((status, index) => status.matching() === index < size)) return;
  }
}

/** Resolves when the router has taken every message. */
export async function fly(size: number, ticks: number, periodMs: number) {
  const start = performance.now();
  for (let tick = 0; tick < ticks; tick++) {
    if (periodMs > 0) await sleep(start + tick * periodMs - performance.now());
    for (const robot of robots.slice(0, size)) {
      robot.header.setUint32(0, ++robot.sequence, true);
      await robot.publisher.put(payload, { attachment: robot.attachment });
    }
  }
  await session.info();
}
