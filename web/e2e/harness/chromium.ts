import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Prefers the headless shell, in which a new browser context costs a tenth of what it does in a whole browser. */
export function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
}
