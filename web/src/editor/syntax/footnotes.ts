import type { BlockParser, InlineParser, Line, MarkdownConfig } from "@lezer/markdown";

const maxLabelLength = 256;
const maxInlineLength = 8192;
const label = /^\[\^[^\s[\]]+\]/;

function definitionMark(line: Line): string | undefined {
  const found = label.exec(line.text.slice(line.pos, line.pos + maxLabelLength))?.[0];
  return found && line.text[line.pos + found.length] === ":" ? `${found}:` : undefined;
}

const definition: BlockParser = {
  name: "FootnoteDefinition",
  after: "IndentedCode",
  endLeaf: (_, line) => definitionMark(line) !== undefined,
  parse(cx, line) {
    const mark = definitionMark(line);
    if (!mark) return false;
    const from = cx.lineStart + line.pos;
    cx.startComposite("FootnoteDefinition", line.pos);
    cx.addElement(cx.elt("FootnoteLabel", from, from + mark.length));
    line.moveBase(line.skipSpace(line.pos + mark.length));
    return null;
  },
};

const reference: InlineParser = {
  name: "FootnoteRef",
  before: "Link",
  parse(cx, next, pos) {
    if (next !== "[".charCodeAt(0)) return -1;
    const found = label.exec(cx.slice(pos, Math.min(cx.end, pos + maxLabelLength)))?.[0];
    if (!found || cx.char(pos + found.length) === "(".charCodeAt(0)) return -1;
    return cx.addElement(cx.elt("FootnoteRef", pos, pos + found.length));
  },
};

/** Where the bracket that matches the one at the start of a text is, or -1. */
function closingBracket(text: string): number {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/\\.|`[^`]*`|[[\]]/g)) {
    if (token === "[") depth++;
    if (token === "]" && --depth === 0) return index;
  }
  return -1;
}

const inlineFootnote: InlineParser = {
  name: "InlineFootnote",
  before: "Link",
  parse(cx, next, pos) {
    if (next !== "^".charCodeAt(0) || cx.char(pos + 1) !== "[".charCodeAt(0)) return -1;
    const close = pos + 1 + closingBracket(cx.slice(pos + 1, Math.min(cx.end, pos + maxInlineLength)));
    if (close <= pos + 2) return -1;
    const children = [
      cx.elt("FootnoteMark", pos, pos + 2),
      ...cx.parser.parseInline(cx.slice(pos + 2, close), pos + 2),
      cx.elt("FootnoteMark", close, close + 1),
    ];
    return cx.addElement(cx.elt("InlineFootnote", pos, close + 1, children));
  },
};

/** [^id], its "[^id]: text" with indented further lines, and ^[text]. */
export const footnotes: MarkdownConfig = {
  defineNodes: [
    {
      name: "FootnoteDefinition",
      block: true,
      composite(_, line) {
        if (line.next >= 0 && line.indent < line.baseIndent + 4) return false;
        line.moveBaseColumn(line.baseIndent + 4);
        return true;
      },
    },
    "FootnoteLabel",
    "FootnoteRef",
    "InlineFootnote",
    "FootnoteMark",
  ],
  parseBlock: [definition],
  parseInline: [reference, inlineFootnote],
};
