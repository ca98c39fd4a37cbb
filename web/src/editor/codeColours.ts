import { LanguageDescription } from "@codemirror/language";
import { tags as t, tagHighlighter } from "@lezer/highlight";
import type { modes } from "./modes";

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

export const codeColours = tagHighlighter([
  { tag: [t.keyword, t.modifier, t.tagName], class: "code-keyword" },
  { tag: [t.string, t.regexp, t.inserted], class: "code-string" },
  { tag: [t.number, t.bool, t.null, t.atom], class: "code-literal" },
  { tag: [t.definition(t.variableName), t.typeName, t.standard(t.variableName), t.attributeName], class: "code-name" },
  { tag: t.deleted, class: "code-deleted" },
  { tag: t.comment, class: "code-comment" },
]);

/** The language that a code fence's first word names, if there are colours for it. */
export function codeLanguage(info: string): LanguageDescription | null {
  return LanguageDescription.matchLanguageName(codeLanguages, info.split(/\s/)[0] ?? "", false);
}
