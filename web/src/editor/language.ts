import { markdownLanguage, pasteURLAsLink } from "@codemirror/lang-markdown";
import { Language } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import type { Parser } from "@lezer/common";
import type { MarkdownParser } from "@lezer/markdown";
import { obsidian } from "./obsidian";
import { reopenBlocks } from "./syntax/reopen";

// CodeMirror's markdown() brings parsers for HTML, CSS and JavaScript, which are 60 kB more to load. It also looks
// through the whole note for code at each keystroke.
export const parser: MarkdownParser = (markdownLanguage.parser as MarkdownParser).configure([
  obsidian,
  { wrap: reopenBlocks((): Parser => parser) },
]);

export const language: Extension = [new Language(markdownLanguage.data, parser, [], "markdown"), pasteURLAsLink];
