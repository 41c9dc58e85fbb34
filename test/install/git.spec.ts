import { pathToFileURL } from "node:url";
import { test } from "@playwright/test";
import { buildAndPreview, createApp, inTemp, locked, runMainJob, startVite } from "./user-app.js";

test("installed from a git URL, it runs the main job in Vite's dev server and build", async ({
  context,
}) => {
  const app = inTemp("git-app");
  await createApp(app, async () => [`git+${pathToFileURL(inTemp("source"))}`, locked("vite")]);
  await using dev = await startVite(app, "--config", "headers.config.js");
  await runMainJob(await context.newPage(), dev.url);
  await using built = await buildAndPreview(app, "headers.config.js");
  await runMainJob(await context.newPage(), built.url);
});
