import { defineConfig } from "@playwright/test";
import { findChromium } from "./e2e/harness/chromium";

export default defineConfig({
  testDir: "e2e",
  globalSetup: "./e2e/harness/build.ts",
  fullyParallel: true,
  workers: 2,
  forbidOnly: !!process.env.CI,
  // Generous, because the machine may be busy; a passing test never waits for them.
  timeout: 180_000,
  expect: { timeout: 30_000 },
  reporter: "list",
  use: {
    launchOptions: { executablePath: findChromium() },
    viewport: { width: 1280, height: 800 },
    actionTimeout: 30_000,
    contextOptions: { reducedMotion: "reduce" },
    screenshot: "only-on-failure",
  },
});
