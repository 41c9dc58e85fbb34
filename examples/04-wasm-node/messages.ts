import { message, t } from "ringway";

// The module was compiled with the same type, from wasm/examples/messages.yaml. If the two
// differed, the node would refuse to start.
export const Sample = message("Sample", { value: t.float64 });
