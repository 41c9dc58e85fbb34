import { test as base } from "../../support/browser.js";

export { expect } from "../../support/browser.js";

/** `perform(runtimeOptions, fn)` runs `fn` in the page, with the tools of nodes.page.ts. */
export const test = base.extend({
  perform: ({ run }, use) =>
    use((options, fn, argument) =>
      run(new URL("./nodes.page.ts", import.meta.url), "perform", fn.toString(), options, argument),
    ),
});
