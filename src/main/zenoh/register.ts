import { linkWorkers } from "../link/schemes.js";

const startWorker = () =>
  new Worker(new URL("../../worker/zenoh/zenoh.worker.ts", import.meta.url), { type: "module" });

/** Lets `runtime.connect` take `zenoh+ws://` and `zenoh+wss://` addresses. */
export function registerZenoh(): void {
  linkWorkers.set("zenoh+ws:", startWorker).set("zenoh+wss:", startWorker);
}
