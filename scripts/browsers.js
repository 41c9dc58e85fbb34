import { existsSync } from "node:fs";
import path from "node:path";
import { chromium, firefox } from "@playwright/test";

const NAMES = {
  // The headless shell opens a page several times faster than the full browser.
  chromium: [
    "chromium-headless-shell",
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
  ],
  firefox: ["firefox-esr", "firefox"],
};

/** A name that the browsers resolve to loopback, for pages that must not be a secure context. */
export const INSECURE_HOST = "robot.test";

/** The browser named by RINGWAY_CHROMIUM or RINGWAY_FIREFOX, or else the first on PATH. */
function systemBrowser(name, names = NAMES[name]) {
  const variable = `RINGWAY_${name.toUpperCase()}`;
  const setting = process.env[variable];
  if (setting && !existsSync(setting))
    throw new Error(`${variable} is ${setting}, which does not exist.`);
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  return (
    setting ||
    names.flatMap((file) => folders.map((folder) => path.join(folder, file))).find(existsSync)
  );
}

/**
 * Playwright's launch options for Chromium. Throws, saying what to run, when there is none.
 * `full` prefers the browser that users have to the headless shell, which has no preferences.
 */
export function chromiumOptions({ full = false } = {}) {
  const names = full ? NAMES.chromium.toReversed() : NAMES.chromium;
  const executablePath = systemBrowser("chromium", names) ?? chromium.executablePath();
  if (!existsSync(executablePath)) {
    throw new Error(
      "No Chromium was found. Run `npx playwright install chromium`, install it with your " +
        "package manager (`apt-get install chromium-headless-shell`), or set RINGWAY_CHROMIUM to its path.",
    );
  }
  return { executablePath, args: [`--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1`] };
}

/** Playwright's launch options for Firefox, or undefined when there is none. */
export function firefoxOptions() {
  const firefoxUserPrefs = { "network.dns.localDomains": INSECURE_HOST };
  const executablePath = systemBrowser("firefox");
  if (executablePath) return { channel: "moz-firefox", executablePath, firefoxUserPrefs };
  return existsSync(firefox.executablePath()) ? { firefoxUserPrefs } : undefined;
}
