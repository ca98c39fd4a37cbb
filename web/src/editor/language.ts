import { markdown, markdownLanguage } from "@codemirror/lang-markdown";
import { HighlightStyle, LanguageDescription, syntaxHighlighting } from "@codemirror/language";
import type { Extension, Text } from "@codemirror/state";
import { tags as t } from "@lezer/highlight";
import type { MarkdownConfig } from "@lezer/markdown";
import type { modes } from "./modes";

const code = (char: string) => char.charCodeAt(0);
const highlightDelimiter = { resolve: "Highlight", mark: "HighlightMark" };

/** Obsidian's additions to Markdown: [[wikilinks]], ![[embeds]], ==highlights== and #tags. */
const obsidian: MarkdownConfig = {
  defineNodes: ["Wikilink", "Embed", "Highlight", "HighlightMark", "Tag"],
  // Pandoc's ~sub~ and ^super^ are not part of the hub's Markdown.
  remove: ["Subscript", "Superscript", "Emoji"],
  parseInline: [
    {
      name: "Wikilink",
      before: "Link",
      parse(cx, next, pos) {
        if (next !== code("[") && next !== code("!")) return -1;
        const match = /^(!?)\[\[((?:(?!\[\[|\]\]).)+)\]\](?!\(http)/.exec(cx.slice(pos, Math.min(cx.end, pos + 2000)));
        if (!match?.[2]?.trim()) return -1;
        return cx.addElement(cx.elt(match[1] ? "Embed" : "Wikilink", pos, pos + match[0].length));
      },
    },
    {
      name: "Highlight",
      after: "Emphasis",
      parse(cx, next, pos) {
        if (next !== code("=") || cx.char(pos + 1) !== next || cx.char(pos + 2) === next) return -1;
        const opens = /\S/.test(cx.slice(pos + 2, pos + 3));
        const closes = /[^\s=]/.test(cx.slice(pos - 1, pos));
        return cx.addDelimiter(highlightDelimiter, pos, pos + 2, opens, closes);
      },
    },
    {
      name: "Tag",
      parse(cx, next, pos) {
        if (next !== code("#") || (pos > cx.offset && /\S/.test(cx.slice(pos - 1, pos)))) return -1;
        const name = /^[\p{L}\p{M}\p{N}\p{So}_/-]+/u.exec(cx.slice(pos + 1, Math.min(cx.end, pos + 200)))?.[0] ?? "";
        return /[^\p{N}/]/u.test(name) ? cx.addElement(cx.elt("Tag", pos, pos + 1 + name.length)) : -1;
      },
    },
  ],
};

const aliases: Record<keyof typeof modes, string> = {
  c: "h",
  clojure: "clj",
  cpp: "c++",
  csharp: "cs c#",
  css: "scss less",
  diff: "patch",
  dockerfile: "docker",
  go: "golang",
  html: "xml svg erb vue",
  java: "",
  javascript: "js jsx mjs",
  json: "jsonc",
  kotlin: "kt",
  lua: "",
  python: "py",
  ruby: "rb",
  rust: "rs",
  shell: "sh bash zsh console",
  sql: "psql postgresql mysql sqlite",
  swift: "",
  toml: "ini",
  typescript: "ts tsx",
  yaml: "yml",
};

const codeLanguages = (Object.keys(aliases) as (keyof typeof modes)[]).map((name) =>
  LanguageDescription.of({
    name,
    alias: aliases[name].split(" ").filter(Boolean),
    load: async () => (await import("./modes")).support(name),
  }),
);

// Only code is coloured here. Markdown itself is styled by the preview, which knows about front matter.
const codeColours = HighlightStyle.define([
  { tag: [t.keyword, t.modifier, t.tagName], class: "code-keyword" },
  { tag: [t.string, t.regexp, t.inserted], class: "code-string" },
  { tag: [t.number, t.bool, t.null, t.atom], class: "code-literal" },
  { tag: [t.definition(t.variableName), t.typeName, t.standard(t.variableName), t.attributeName], class: "code-name" },
  { tag: t.deleted, class: "code-deleted" },
  { tag: t.comment, class: "code-comment" },
]);

const support = markdown({
  base: markdownLanguage,
  extensions: obsidian,
  codeLanguages: (info) => LanguageDescription.matchLanguageName(codeLanguages, info, false),
  addKeymap: false,
  completeHTMLTags: false,
});

export const parser = support.language.parser;

export const language: Extension = [support, syntaxHighlighting(codeColours)];

/** Where the front matter's closing line ends, or 0. */
export function frontMatterEnd(doc: Text): number {
  if (doc.sliceString(0, 3) !== "---") return 0;
  return /^---[ \t]*\n(?:[^\n]*\n)*?(?:---|\.\.\.)[ \t]*(?=\n|$)/.exec(doc.sliceString(0, 65_536))?.[0].length ?? 0;
}
