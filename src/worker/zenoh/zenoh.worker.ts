import { zenohDialler } from "../../link/zenoh/session.js";
import { hostLink } from "../link/host-link.js";

// zenoh-ts logs every connection, and every sample that was on its way when a subscription ended.
// Nothing else in this worker logs: faults go to the page as errors.
console.log = console.warn = () => undefined;

hostLink(zenohDialler());
