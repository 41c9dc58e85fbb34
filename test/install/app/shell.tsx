import type { Runtime } from "ringway";
import { RingwayProvider } from "ringway/react";
import { Panel } from "./panel";

async function setup(runtime: Runtime) {
  Object.assign(window, { runtime });
  await runtime.spawn(() => new Worker(new URL("./nodes.ts", import.meta.url), { type: "module" }));
}

export function Shell() {
  return (
    <RingwayProvider setup={setup}>
      <h1>shell 0</h1>
      <Panel />
    </RingwayProvider>
  );
}
