import { defineConfig } from "@playwright/test";
import tests from "../playwright.config";

export default defineConfig({
  ...tests,
  testDir: ".",
  testMatch: "speed.ts",
  globalSetup: "../e2e/harness/build.ts",
  outputDir: "../test-results",
  workers: 1,
  timeout: 900_000,
});
