import { kit } from "./rig.page.js";

/** Runs a scenario's source with a fresh runtime, and closes it afterwards. */
export async function perform(source, options, args) {
  const errors = [];
  const warnings = [];
  const runtime = await kit.createRuntime({ onWarning: (text) => warnings.push(text), ...options });
  runtime.onError((error) => errors.push(kit.plain(error)));

  /** A worker that hosts `nodes(tools)`. Its `run(fn, ...args)` calls `fn(tools, ...args)` there. */
  async function worker(nodes, { wait, ...settings } = {}) {
    const name = JSON.stringify({ nodes: nodes?.toString(), wait });
    const puppet = { raw: undefined, handle: undefined, run };
    const create = () =>
      (puppet.raw = new Worker(new URL("./puppet.worker.ts", import.meta.url), {
        type: "module",
        name,
      }));
    function run(fn, ...given) {
      const { port1, port2 } = new MessageChannel();
      puppet.raw.postMessage({ source: fn.toString(), args: given }, [port2]);
      return new Promise((resolve, reject) => {
        port1.onmessage = ({ data }) =>
          data.error ? reject(new Error(data.error)) : resolve(data.value);
      });
    }
    puppet.handle = await runtime.spawn(create, settings);
    return puppet;
  }

  const topicStats = async (topic) =>
    (await runtime.stats()).topics.find(({ name }) => name === topic);
  const subscriptionStats = async (topic) => (await topicStats(topic))?.subscriptions[0];
  try {
    return await (0, eval)(`(${source})`)(
      { ...kit, runtime, errors, warnings, worker, topicStats, subscriptionStats },
      ...args,
    );
  } finally {
    await runtime.close();
  }
}
