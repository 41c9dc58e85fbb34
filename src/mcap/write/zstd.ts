import { compress, init } from "@bokuweb/zstd-wasm";

const LEVEL = 3;
let loading: Promise<void> | undefined;

export async function zstdCompressor(): Promise<(input: Uint8Array) => Uint8Array> {
  await (loading ??= load());
  return (input) => compress(input, LEVEL);
}

// When its wasm cannot be fetched or compiled, the package's init() never settles. The failure
// shows only as an unhandled rejection.
async function load(): Promise<void> {
  if (typeof addEventListener !== "function") return init();
  const loaded = new AbortController();
  const failed = new Promise<never>((_, reject) => {
    const report = (event: PromiseRejectionEvent) => {
      event.preventDefault();
      reject(new Error(String(event.reason)));
    };
    addEventListener("unhandledrejection", report, { signal: loaded.signal });
  });
  await Promise.race([init(), failed]).finally(() => loaded.abort());
}
