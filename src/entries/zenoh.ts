import { registerZenoh } from "../main/zenoh/register.js";

export { subscribeFleet, type Fleet } from "../main/zenoh/fleet.js";

registerZenoh();
