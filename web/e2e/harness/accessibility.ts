import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Page } from "@playwright/test";

const besideAxeBuilder = createRequire(createRequire(import.meta.url).resolve("@axe-core/playwright"));
const axeScript = readFileSync(besideAxeBuilder.resolve("axe-core/axe.min.js"), "utf8");

/** Fails on any serious or critical finding by axe. */
export async function expectAccessible(page: Page) {
  // AxeBuilder would send a megabyte of script twice for each check, so the page gets axe once and the builder none.
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axeScript);
  const { violations } = await new AxeBuilder({ page, axeSource: ";" })
    .setLegacyMode()
    .options({ resultTypes: ["violations"] })
    .analyze();
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  const findings = serious.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
  );
  expect(findings).toEqual([]);
}
