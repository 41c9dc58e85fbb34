import { defineConfig } from "@playwright/test";

export default defineConfig({
  webServer: {
    command: "npx vite --host 127.0.0.1 --port 0",
    cwd: "..",
    env: { NO_COLOR: "1" },
    // Vite picks a free port, and this makes its address the base URL.
    wait: { stdout: /(?<playwright_test_base_url>http:\/\/127\.0\.0\.1:\d+)/ },
  },
});
