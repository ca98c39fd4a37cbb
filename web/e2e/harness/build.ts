import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findChromium } from "./chromium";

/** Runs once: builds the binary under test, with the app as it is in dist, unless FELLOE_BIN names one. */
export default function build() {
  const { env } = process;
  if (!findChromium()) {
    if (env.CI || env.FELLOE_REQUIRE_SERVICES === "1") throw new Error("Chromium is not on the PATH");
    const reason = "Chromium is not installed (the browser tests)";
    console.log(`Skipped: ${reason}`);
    if (env.FELLOE_SKIP_LOG) appendFileSync(env.FELLOE_SKIP_LOG, `${reason}\n`);
    process.exit(0);
  }
  if (env.FELLOE_BIN) return undefined;
  const folder = mkdtempSync(join(tmpdir(), "felloe-e2e-"));
  env.FELLOE_BIN = join(folder, process.platform === "win32" ? "felloe.exe" : "felloe");
  execFileSync("go", ["build", "-tags=cheappasswords", "-ldflags=-w", "-o", env.FELLOE_BIN, "./cmd/felloe"], {
    cwd: join(import.meta.dirname, "../../.."),
    stdio: "inherit",
  });
  return () => rmSync(folder, { recursive: true });
}
