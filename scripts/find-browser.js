// Stops `npm test` early, with what to run, when there is no browser to test in.
import { chromiumOptions, firefoxOptions } from "./browsers.js";

try {
  chromiumOptions();
  if (!firefoxOptions()) {
    const advice =
      "No Firefox was found. Run `npx playwright install firefox` or set RINGWAY_FIREFOX.";
    if (process.env.CI) throw new Error(advice);
    console.warn(`${advice} Its tests are left out.`);
  }
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
