// The hub parses the same syntax in internal/text/markdown. examples.test.ts holds the two parsers together.
import type { InlineParser, MarkdownConfig } from "@lezer/markdown";
import { footnotes } from "./syntax/footnotes";
import { math } from "./syntax/math";

const maxWikilinkLength = 2048;
const maxTagBytes = 200;

const code = (char: string) => char.charCodeAt(0);

const wikilink: InlineParser = {
  name: "Wikilink",
  before: "Link",
  parse(cx, next, pos) {
    if (next !== code("[") && next !== code("!")) return -1;
    const ahead = cx.slice(pos, Math.min(cx.end, pos + maxWikilinkLength));
    // "[[1]](https://…)" is a numbered citation, not a wikilink.
    const match = /^(!?)\[\[(?!\[)((?:(?!\[\[|\]\])[^\t\r\n])+)\]\](?!\(http)/.exec(ahead);
    if (!match?.[2]?.trim()) return -1;
    return cx.addElement(cx.elt(match[1] ? "Embed" : "Wikilink", pos, pos + match[0].length));
  },
};

/** Lezer takes any brackets for a link, and a link cannot hold another. This keeps "[see [1]](page.md)" a link. */
const bracketsInLink: InlineParser = {
  name: "BracketsInLink",
  before: "Link",
  parse(cx, next, pos) {
    if (next !== code("[") || !cx.hasOpenLink) return -1;
    const brackets = /^\[[\p{L}\p{N} .,^-]*\](?![([])/u.exec(cx.slice(pos, cx.end));
    return brackets ? pos + brackets[0].length : -1;
  },
};

const highlightDelimiter = { resolve: "Highlight", mark: "HighlightMark" };

const highlight: InlineParser = {
  name: "Highlight",
  after: "Emphasis",
  parse(cx, next, pos) {
    if (next !== code("=") || cx.char(pos + 1) !== next || cx.char(pos + 2) === next) return -1;
    const opens = /\S/.test(cx.slice(pos + 2, pos + 3));
    const closes = /[^\s=]/.test(cx.slice(pos - 1, pos));
    return cx.addDelimiter(highlightDelimiter, pos, pos + 2, opens, closes);
  },
};

/** Letters, digits, "_", "-", "/", and all that an emoji is made of. */
const tagName = /^(?:(?![\^`\ufffd])[\p{L}\p{M}\p{N}\p{So}\p{Sk}_/-]|\u200c|\u200d)+/u;
const encoder = new TextEncoder();

const tag: InlineParser = {
  name: "Tag",
  parse(cx, next, pos) {
    if (next !== code("#")) return -1;
    const startsWord = pos === cx.offset || /\s/.test(cx.slice(pos - 1, pos));
    if (!startsWord) return -1;
    const ahead = cx.slice(pos + 1, Math.min(cx.end, pos + 2 + maxTagBytes));
    const name = tagName.exec(ahead)?.[0].replace(/\/+$/, "") ?? "";
    const isNumberOrDate = /^[\p{Nd}/-]*$/u.test(name);
    if (isNumberOrDate || encoder.encode(name).length > maxTagBytes) return -1;
    return cx.addElement(cx.elt("Tag", pos, pos + 1 + name.length));
  },
};

/** The " ^id" that ends a paragraph. A table's cell can end in the same way, where it is only text. */
const blockId: InlineParser = {
  name: "BlockId",
  parse(cx, next, pos) {
    if (next !== code("^") || (pos > cx.offset && !/\s/.test(cx.slice(pos - 1, pos)))) return -1;
    const id = /^\^[A-Za-z0-9-]+(?=\s*$)/.exec(cx.slice(pos, cx.end))?.[0];
    return id ? cx.addElement(cx.elt("BlockId", pos, pos + id.length)) : -1;
  },
};

/** Obsidian's additions to Markdown: [[wikilinks]], ![[embeds]], ==highlights==, #tags, ^ids, maths and footnotes. */
export const obsidian: MarkdownConfig[] = [
  {
    defineNodes: ["Wikilink", "Embed", "Highlight", "HighlightMark", "Tag", "BlockId"],
    // Pandoc's ~sub~ and ^super^ are not part of the hub's Markdown.
    remove: ["Subscript", "Superscript", "Emoji"],
    parseInline: [wikilink, highlight, tag, blockId],
  },
  math,
  footnotes,
  { parseInline: [bracketsInLink] },
];
