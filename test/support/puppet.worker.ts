import { defineNode, hostNodes } from "ringway/worker";
import { kit } from "./rig.page.js";

// The worker's name carries the source of its nodes. With none it hosts one that runs what it is sent.
const { nodes, wait } = JSON.parse(self.name);
const compile = (source) => (0, eval)(`(${source})`);
const tools = { ...kit, defineNode, bus: undefined, kept: {} };

self.onmessage = async ({ data: { source, args }, ports: [port] }) => {
  try {
    port.postMessage({ value: await compile(source)(tools, ...args) });
  } catch (error) {
    port.postMessage({ error: error.stack ?? String(error) });
  }
};

const puppet = defineNode({ start: (_, context) => void (tools.bus = context) });
hostNodes(nodes ? compile(nodes)(tools) : { puppet }, { wait });
