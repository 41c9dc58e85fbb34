export type { PlayedTopic } from "../../worker/player/protocol.js";
export type { PlayOptions, PlaySource } from "./options.js";
export type { Player, PlayerState } from "./player.js";
