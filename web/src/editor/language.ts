import { markdownLanguage, pasteURLAsLink } from "@codemirror/lang-markdown";
import { HighlightStyle, Language, LanguageDescription, ParseContext, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import type { Parser } from "@lezer/common";
import { tags as t } from "@lezer/highlight";
import { type MarkdownParser, parseCode } from "@lezer/markdown";
import type { modes } from "./modes";
import { obsidian } from "./obsidian";
import { reopenBlocks } from "./syntax/reopen";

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

export const codeLanguages = (Object.keys(aliases) as (keyof typeof modes)[]).map((name) =>
  LanguageDescription.of({
    name,
    alias: aliases[name].split(" ").filter(Boolean),
    load: async () => (await import("./modes")).support(name),
  }),
);

// Only code is coloured here. Markdown itself is styled by the preview, which knows about front matter.
export const codeColours = HighlightStyle.define([
  { tag: [t.keyword, t.modifier, t.tagName], class: "code-keyword" },
  { tag: [t.string, t.regexp, t.inserted], class: "code-string" },
  { tag: [t.number, t.bool, t.null, t.atom], class: "code-literal" },
  { tag: [t.definition(t.variableName), t.typeName, t.standard(t.variableName), t.attributeName], class: "code-name" },
  { tag: t.deleted, class: "code-deleted" },
  { tag: t.comment, class: "code-comment" },
]);

function codeParser(info: string): Parser | null {
  const found = LanguageDescription.matchLanguageName(codeLanguages, info.split(/\s/)[0] ?? "", false);
  return found && (found.support?.language.parser ?? ParseContext.getSkippingParser(found.load()));
}

// CodeMirror's markdown() would do the same, but brings parsers for HTML, CSS and JavaScript: 60 kB more to load.
export const parser: MarkdownParser = (markdownLanguage.parser as MarkdownParser).configure([
  obsidian,
  { wrap: reopenBlocks((): Parser => parser) },
  parseCode({ codeParser }),
]);

export const language: Extension = [
  new Language(markdownLanguage.data, parser, [], "markdown"),
  pasteURLAsLink,
  syntaxHighlighting(codeColours),
];
