import { createHash } from "node:crypto";
import react from "@vitejs/plugin-react";
import { defineConfig, type Plugin } from "vitest/config";

/** Tells the service worker which files to keep, and changes it whenever one of them changes. */
const serviceWorker: Plugin = {
  name: "service-worker",
  enforce: "post",
  generateBundle: {
    order: "post",
    handler(_, bundle) {
      const worker = bundle["sw.js"];
      if (worker?.type !== "chunk") throw new Error("The service worker was not built");
      const assets = Object.entries(bundle)
        .filter(([name]) => name.startsWith("assets/"))
        .sort(([a], [b]) => (a < b ? -1 : 1));
      const hash = createHash("sha256");
      for (const [, file] of assets) hash.update(file.type === "chunk" ? file.code : file.source);
      const build = {
        version: hash.digest("hex").slice(0, 16),
        files: ["/icon.svg", ...assets.map(([name]) => `/${name}`)],
      };
      worker.code = `const build=${JSON.stringify(build)};${worker.code}`;
    },
  },
};

export default defineConfig({
  plugins: [react(), serviceWorker],
  build: {
    target: ["chrome123", "firefox121", "safari17.5"],
    license: { fileName: "licenses.txt" },
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 700,
    modulePreload: { polyfill: false },
    // The built files are committed, so their names carry no hash; the hub revalidates them by ETag.
    rolldownOptions: {
      input: { index: "index.html", sw: "worker/sw.ts" },
      output: {
        entryFileNames: ({ name }) => (name === "sw" ? "sw.js" : "assets/[name].js"),
        chunkFileNames: "assets/[name].js",
        assetFileNames: "assets/[name][extname]",
      },
    },
  },
  server: { proxy: { "/api": { target: process.env.FELLOE_HUB ?? "http://127.0.0.1:7420", ws: true } } },
  test: { include: ["src/**/*.test.ts"], testTimeout: 60_000 },
});
