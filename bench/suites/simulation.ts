import { interleave, type Bench, type Row } from "../suite.js";

const file = new URL("./simulation/simulation.page.ts", import.meta.url);
const SECONDS = 10;

export default async function simulation(bench: Bench): Promise<Row[]> {
  const rows: Row[] = [];
  const { call } = await bench.open();
  for (const [work, transport, records] of [
    ["shared memory", "shared-memory", false],
    ["shared memory, recording every topic", "shared-memory", true],
    ["message ports", "message-port", false],
  ] as const) {
    await call(file, "start", transport, records);
    const { ours } = await interleave({ ours: () => call(file, "speed", SECONDS) }, 5);
    await call(file, "stop");
    rows.push({
      work: `The demo's pipeline, as fast as it goes: ${work}`,
      beside: "",
      unit: "times real time",
      ours,
      measure: "ours",
      atLeast: transport === "shared-memory" && !records ? 10 : undefined,
      note: "All its nodes on two workers, the camera included, with the robot touring the room",
    });
  }
  return rows;
}
