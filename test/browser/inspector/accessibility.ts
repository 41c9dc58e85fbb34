import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Page } from "@playwright/test";

/** Fails on any serious or critical finding of axe. */
export async function expectAccessible(page: Page) {
  const { violations, passes } = await new AxeBuilder({ page }).setLegacyMode().analyze();
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(
    serious.map(({ id, nodes }) => [
      id,
      nodes.map((node) => `${node.html} ${node.failureSummary}`),
    ]),
  ).toEqual([]);
  expect(passes.map(({ id }) => id)).toContain("color-contrast");
}

export const expectNoSidewaysScroll = async (page: Page) =>
  expect(
    await page.evaluate(() => document.documentElement.scrollWidth - innerWidth),
  ).toBeLessThanOrEqual(0);
