import os from "node:os";
import path from "node:path";

/** The router and zenoh-ts exchange no versions, so both are pinned to this release. */
export const ROUTER_VERSION = "1.10.1";
/** Outside the checkout, so that one build serves every clone. */
export const ROUTER_ROOT = path.join(os.homedir(), `.cache/ringway/zenoh-${ROUTER_VERSION}`);
export const ROUTER = path.join(ROUTER_ROOT, "bin/zenoh-bridge-remote-api");
