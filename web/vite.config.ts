import react from "@vitejs/plugin-react";
import { defineConfig } from "vitest/config";

export default defineConfig({
  plugins: [react()],
  build: {
    target: ["chrome123", "firefox121", "safari17.5"],
    license: { fileName: "licenses.txt" },
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 700,
    modulePreload: { polyfill: false },
    // The built files are committed, so their names carry no hash; the hub revalidates them by ETag.
    rolldownOptions: {
      output: {
        entryFileNames: "assets/[name].js",
        chunkFileNames: "assets/[name].js",
        assetFileNames: "assets/[name][extname]",
      },
    },
  },
  server: { proxy: { "/api": { target: process.env.FELLOE_HUB ?? "http://127.0.0.1:7420", ws: true } } },
  test: { include: ["src/**/*.test.ts"] },
});
