import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import react from "@vitejs/plugin-react";
import { defineConfig, type Plugin } from "vitest/config";

/** What only notes with a formula or a diagram need. The service worker keeps these files once they are used. */
const isHeavy = (path: string) => path.startsWith("/assets/draw/");
const folderOf = (name = "") => (/^katex/i.test(name) ? "assets/draw" : "assets");

/** Every browser that runs the app reads WOFF2, so KaTeX's two older copies of each font are left out. */
const onlyWoff2: Plugin = {
  name: "only-woff2",
  enforce: "pre",
  transform: (code, id) =>
    id.endsWith("katex.css") ? code.replace(/,\s*url\([^)]*\.(?:woff|ttf)"?\) format\("\w+"\)/g, "") : undefined,
};

/** Vite lists the licences of the app's packages, but not those of its workers'. */
const mermaidLicense: Plugin = {
  name: "mermaid-license",
  generateBundle() {
    const texts = ["LICENSE", "THIRD_PARTY_NOTICES"].map((name) =>
      readFileSync(`node_modules/mermaid/${name}`, "utf8"),
    );
    this.emitFile({ type: "asset", fileName: "mermaid-license.txt", source: texts.join("\n") });
  },
};

/** Lists in the page what a note needs, the largest first. The hub leaves the list out of every other page. */
const notePreloads: Plugin = {
  name: "note-preloads",
  transformIndexHtml: {
    order: "post",
    handler(html, { bundle }) {
      const needed = new Map<string, number>();
      function add(name: string) {
        const chunk = bundle?.[name];
        if (chunk?.type !== "chunk" || needed.has(name) || chunk.isEntry) return;
        needed.set(name, chunk.code.length);
        for (const sheet of chunk.viteMetadata?.importedCss ?? []) needed.set(sheet, 0);
        chunk.imports.forEach(add);
      }
      ["assets/Shell.js", "assets/NotePage.js"].forEach(add);
      const links = [...needed]
        .sort(([, a], [, b]) => b - a)
        .map(([name]) =>
          name.endsWith(".js") ? `rel="modulepreload" href="/${name}"` : `rel="preload" as="style" href="/${name}"`,
        )
        .map((attributes) => `    <link ${attributes} crossorigin>\n`);
      return html.replace("  </head>", `    <!--note-->\n${links.join("")}    <!--/note-->\n  </head>`);
    },
  },
};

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
        files: ["/icon.svg", ...assets.map(([name]) => `/${name}`).filter((name) => !isHeavy(name))],
      };
      worker.code = `const build=${JSON.stringify(build)};${worker.code}`;
    },
  },
};

export default defineConfig({
  plugins: [react(), onlyWoff2, mermaidLicense, notePreloads, serviceWorker],
  worker: {
    format: "es",
    rolldownOptions: { output: { entryFileNames: "assets/draw/[name].js", chunkFileNames: "assets/draw/[name].js" } },
  },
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
        chunkFileNames: ({ name }) => `${folderOf(name)}/[name].js`,
        assetFileNames: ({ names }) => `${folderOf(names[0])}/[name][extname]`,
      },
    },
  },
  server: { proxy: { "/api": { target: process.env.FELLOE_HUB ?? "http://127.0.0.1:7420", ws: true } } },
  test: { include: ["src/**/*.test.ts"], testTimeout: 60_000 },
});
