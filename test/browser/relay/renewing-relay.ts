import { ownCertificates } from "../../../src/tools/relay/certificates.js";
import { Relay } from "../../../src/tools/relay/relay.js";

// A relay whose certificate is due for renewal once a line arrives on its input. Its clock starts a
// little slow and ends a little fast, so that both certificates are valid by the browser's.

const HOUR_MS = 3_600_000;
const [url, stateDir] = process.argv.slice(2);
const realNow = Date.now;
await ownCertificates(stateDir, console.log, () => realNow() - 11 * 24 * HOUR_MS)();
let offsetMs = -HOUR_MS;
Date.now = () => realNow() + offsetMs;
process.stdin.once("data", () => (offsetMs = HOUR_MS));

const relay = await Relay.start({ url, port: 0, stateDir, renewalCheckMs: 50, log: console.log });
console.log(`Serving ${relay.transportUrl} ${relay.certificateHashes[0]}`);
