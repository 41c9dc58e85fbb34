import { InvalidArgumentError, type Command } from "commander";
import { MAX_SPEED, MIN_SPEED } from "../serve/playback.js";
import { serve } from "../serve/serve.js";
import {
  addServerFlags,
  interrupted,
  reachable,
  terminalLog,
  type ServerFlags,
} from "../server/command.js";

type Flags = ServerFlags & { speed: number; once?: boolean; paused?: boolean };

function parseSpeed(text: string): number {
  const speed = text === "max" ? MAX_SPEED : Number(text);
  if (speed >= MIN_SPEED && speed <= MAX_SPEED) return speed;
  throw new InvalidArgumentError(`It must be "max" or a number from ${MIN_SPEED} to ${MAX_SPEED}.`);
}

export function define(command: Command): void {
  command
    .description("be a Foxglove server for a recording, or for the topics that a page sends")
    .argument("[file]", "an MCAP to play: a path or a URL")
    .option("--speed <factor>", '1 is real time; "max" is as fast as viewers read', parseSpeed, 1)
    .option("--once", "stop at the end of the recording, instead of starting again")
    .option("--paused", "wait for a viewer to press play");
  addServerFlags(command, 8765).action(run);
}

async function run(file: string | undefined, flags: Flags): Promise<void> {
  const serving = await serve({ ...flags, file, loop: !flags.once, log: terminalLog() });
  const stop = interrupted();
  const address = reachable(serving.url) + (flags.token === undefined ? "" : "/?token=TOKEN");
  const lines = [`Listening on ${serving.url}`];
  if (file === undefined) {
    lines.push(
      `In a page: await runtime.connect("${address}", { outgoing: ["/your/topics"] });`,
      `Viewers may publish: ${flags.allowTopic?.join(", ") ?? "nothing (see --allow-topic)"}`,
    );
  } else {
    lines.push(`It plays when a viewer ${flags.paused ? "presses play" : "subscribes"}.`);
  }
  console.log([...lines, `In Foxglove or Lichtblick, open a connection to ${address}`].join("\n"));
  await stop;
  await serving.close();
}
