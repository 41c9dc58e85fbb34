import { expect, test } from "../../support/browser.js";

test.use({ bundled: false });

const roundTrip = async () => {
  const { message, t } = await import("ringway");
  const { frameOver } = await import("/src/layout/frame.ts");
  const { createView } = await import("/src/layout/view.ts");
  const Note = message("Note", {
    short: t.string,
    long: t.string,
    tag: t.fixedString(8),
    at: t.float64,
  });
  const bytes = Note.encode({ short: "é", long: "✓".repeat(500), tag: "ü", at: 1.5 });
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
  shared.set(bytes);
  return [{ ...createView(Note, frameOver(shared)) }, Note.decode(shared)];
};
const note = { short: "é", long: "✓".repeat(500), tag: "ü", at: 1.5 };

test("text in shared memory reads, which TextDecoder alone refuses", async ({ page }) => {
  expect(await page.evaluate(roundTrip)).toEqual([note, note]);
});
