import { createRuntime } from "ringway";
import { seededRandom } from "../../../src/worker/nodes/random.js";
import { kit } from "../../support/rig.page.js";
import { ACTIONS, Order, Report } from "./messages.js";

const spawn = (runtime, settings) => {
  const name = JSON.stringify(settings);
  return runtime.spawn(
    () => new Worker(new URL("./faults.worker.ts", import.meta.url), { type: "module", name }),
  );
};

async function start(mode, names) {
  const runtime = await createRuntime({ seed: 5, onWarning() {} });
  const worker = await spawn(runtime, { mode, names });
  const [errors, reports, orders] = [[], {}, {}];
  runtime.onError((error) =>
    errors.push({ ...kit.plain(error), cause: (error.cause as { code?: string })?.code }),
  );
  for (const name of names) {
    reports[name] = [];
    orders[name] = runtime.publisher(`/${name}/order`, { type: Order });
    runtime.subscribe(
      `/${name}/report`,
      { type: Report },
      ({ text, numbers }) => void reports[name].push({ text, numbers: [...numbers] }),
    );
  }
  const order = (name, action) => orders[name].publish({ action: ACTIONS.indexOf(action) });
  async function ask(name, action) {
    const before = reports[name].length;
    order(name, action);
    return kit.until(() => reports[name][before]);
  }
  return { runtime, worker, errors, reports, order, ask };
}

export async function calls(mode) {
  const { runtime, worker, errors, reports, order, ask } = await start(mode, ["a"]);
  const channel = new BroadcastChannel("logs");
  const logged = new Promise((resolve) => (channel.onmessage = ({ data }) => resolve(data)));
  const first = await ask("a", "report");
  const usedBytes = async () => (await runtime.stats()).arena.usedBytes;
  const before = await usedBytes();
  for (let i = 0; i < 10; i++) order("a", "forget the loan");
  const second = await ask("a", "report");
  const leakedBytes = (await usedBytes()) - before;
  const refused = [await ask("a", "loan too much"), await ask("a", "allocate too much")].map(
    ({ numbers }) => numbers[0],
  );
  await worker.close();
  await kit.until(() => reports.a.at(-1).text === "stopped" && errors.length > 0);
  await runtime.close();
  const random = seededRandom(5, "a");
  return {
    first,
    second,
    leakedBytes,
    refused,
    errors,
    logged: await logged,
    randoms: [random(), random()],
    nowMs: Date.now(),
  };
}

/** One node for each action does it, beside one that does no wrong. */
export async function misbehave(mode, actions) {
  const names = actions.map((_, i) => `n${i}`);
  const { runtime, worker, errors, reports, order, ask } = await start(mode, [
    ...names,
    "bystander",
  ]);
  await ask("bystander", "report");
  const before = (await runtime.stats()).arena.usedBytes;
  names.forEach((name, i) => order(name, actions[i]));
  await kit.until(
    async () => errors.length >= names.length && (await runtime.stats()).nodes.length === 1,
  );
  for (const name of names) order(name, "report");
  const { text } = await ask("bystander", "report");
  // Each node had a loan of 1 MiB, and one had allocated 4 MiB.
  await kit.until(async () => (await runtime.stats()).arena.usedBytes < before + 2 ** 20);
  const { state } = worker;
  await runtime.close();
  return {
    text,
    state,
    errors: names.map((name) => errors.filter(({ node }) => node === name)),
    sent: names.flatMap((name) => reports[name]),
  };
}

/** Why a node with each of these options does not start. */
export async function refusals(cases) {
  const runtime = await createRuntime();
  const errors = [];
  for (const options of cases)
    errors.push(await kit.failure(() => spawn(runtime, { names: ["a"], ...options })));
  await runtime.close();
  return errors;
}

/** The simulated times, in milliseconds, at which a module reports during 35 ms. */
export async function simulated() {
  const runtime = await createRuntime({ simulation: { paused: true } });
  await spawn(runtime, { names: ["a"], trigger: { periodMs: 10 }, mode: "in-place" });
  const times = [];
  runtime.subscribe(
    "/a/report",
    { type: Report },
    ({ numbers }, { time }) => void times.push([numbers[2], Number(time) / 1e6]),
  );
  runtime.publisher("/a/order", { type: Order }).publish({ action: ACTIONS.indexOf("report") });
  await runtime.simulation.step(35);
  const during = times.slice(-3);
  await runtime.close();
  return during;
}
