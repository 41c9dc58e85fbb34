import { hostWorker } from "../host.js";
import type { NumberedStatus, PlayerApi } from "./protocol.js";
import { PlayerSession } from "./session.js";

hostWorker<PlayerApi, NumberedStatus>((context) => new PlayerSession(context));
