import { appendFileSync, existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { test } from "@playwright/test";

/** Skips the running test unless the programs and paths are there, or fails it under FELLOE_REQUIRE_SERVICES=1. */
export function needs(...names: string[]) {
  const { env } = process;
  const folders = env.PATH?.split(delimiter) ?? [];
  const found = (name: string) => (isAbsolute(name) ? [name] : folders.map((f) => join(f, name))).some(existsSync);
  const missing = names.find((name) => !found(name));
  if (!missing) return;
  const reason = `${missing} is not installed`;
  if (env.FELLOE_REQUIRE_SERVICES === "1") throw new Error(reason);
  if (env.FELLOE_SKIP_LOG) appendFileSync(env.FELLOE_SKIP_LOG, `${reason}\n`);
  test.skip(true, reason);
}
