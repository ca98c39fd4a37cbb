import type { Text } from "@codemirror/state";
import type { Input, SyntaxNode } from "@lezer/common";
import type { BlockContext, BlockParser, InlineParser, Line, MarkdownConfig } from "@lezer/markdown";

/** How far the closing "$$" of a block may be from the opening one. */
export const maxMathLength = 16_384;

const dollar = "$".charCodeAt(0);
const display = /^\$\$((?:\\[\s\S]|[^\\$]|\$(?!\$))+)\$\$/;
const inline = /^\$(?![\s$])(?:\\.|[^\\$\n])+(?<!\s)\$(?!\d)/;

const inlineMath: InlineParser = {
  name: "InlineMath",
  after: "InlineCode",
  parse(cx, next, pos) {
    if (next !== dollar) return -1;
    const width = cx.char(pos + 1) === dollar ? 2 : 1;
    const match = (width === 2 ? display : inline).exec(cx.slice(pos, Math.min(cx.end, pos + maxMathLength)));
    // An unclosed "$$" is skipped whole, so that its second sign opens nothing.
    if (!match || match[1]?.trim() === "") return width === 2 ? pos + 2 : -1;
    const end = pos + match[0].length;
    const marks = [cx.elt("MathMark", pos, pos + width), cx.elt("MathMark", end - width, end)];
    return cx.addElement(cx.elt("InlineMath", pos, end, marks));
  },
};

/** How many lines follow the first in a block of maths that starts here, or -1 if none does. */
function linesAfter(cx: BlockContext, line: Line): number {
  if (line.next !== dollar || !line.text.startsWith("$$", line.pos)) return -1;
  const rest = line.text.slice(line.pos + 2).trimEnd();
  if (rest.includes("$$")) return rest.length > 2 && rest.indexOf("$$") === rest.length - 2 ? 0 : -1;

  // Lezer's own interface looks only one line ahead.
  const { input } = cx as BlockContext & { input: Input };
  const from = Math.min(input.length, cx.lineStart + line.text.length + 1);
  const ahead = input.read(from, Math.min(input.length, from + maxMathLength)).split("\n");
  const prefix = line.text.slice(0, line.basePos);
  const quotes = new RegExp(`^(?:[ \\t]*> ?){${prefix.split(">").length - 1}}`);
  const indent = width(prefix.replace(/^.*> ?/, ""));
  for (const [index, text] of ahead.entries()) {
    if (!quotes.test(text)) return -1;
    const content = text.replace(quotes, "").trimEnd();
    if (content && width(content.replace(/\S.*/, "")) < Math.min(indent, line.baseIndent)) return -1;
    if (content.endsWith("$$")) return index + 1;
  }
  return -1;
}

const width = (text: string) => text.replaceAll("\t", "    ").length;

const blockMath: BlockParser = {
  name: "BlockMath",
  after: "FencedCode",
  endLeaf: (cx, line) => linesAfter(cx, line) >= 0,
  parse(cx, line) {
    const lines = linesAfter(cx, line);
    if (lines < 0) return false;
    const from = cx.lineStart + line.pos;
    const marks = [cx.elt("MathMark", from, from + 2)];
    for (let n = 0; n < lines && cx.nextLine(); n++) marks.push(...line.markers);
    const to = cx.lineStart + line.text.trimEnd().length;
    cx.nextLine();
    cx.addElement(cx.elt("BlockMath", from, to, [...marks, cx.elt("MathMark", to - 2, to)]));
    return true;
  },
};

/** $x$ and $$x$$ within a paragraph, and blocks between "$$" lines. */
export const math: MarkdownConfig = {
  defineNodes: ["InlineMath", { name: "BlockMath", block: true }, "MathMark"],
  parseBlock: [blockMath],
  parseInline: [inlineMath],
};

/** The TeX of a formula, without its dollar signs and without the marks of the quote that it is in. */
export function mathSource(doc: Text, node: SyntaxNode): string {
  let tex = "";
  for (let mark = node.firstChild; mark?.nextSibling; mark = mark.nextSibling) {
    tex += doc.sliceString(mark.to, mark.nextSibling.from);
  }
  return tex.trim();
}
