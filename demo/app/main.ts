import { render } from "lit";
import { createRuntime } from "ringway";
import "ringway/inspector";
import { emptyState } from "../../src/ui/templates.js";
import { sheetOf, THEME } from "../../src/ui/theme.js";
import { App } from "./app.js";

// In a layer, so that the page's own rules win.
document.adoptedStyleSheets = [sheetOf(`@layer theme { ${THEME} }`)];

try {
  new App(await createRuntime(), document.body);
} catch (error) {
  render(
    emptyState("Ringway cannot start in this browser", (error as Error).message),
    document.body,
  );
} finally {
  document.querySelector("#loading")?.remove();
}
