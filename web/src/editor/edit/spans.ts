// Reads which parts of a text are bold, linked and so on. marks.ts writes them back.
import { syntaxTree } from "@codemirror/language";
import type { EditorState, Text } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import { frontMatterEnd } from "../frontMatter";
import { parser } from "../language";
import { inCell, literalBlocks, nodesAt, type Range, wholeLines } from "./context";
import { prefixOf } from "./prefix";

export type Style = "bold" | "italic" | "strike" | "highlight" | "code" | "link";

/** A style, and the marks that it is written with. */
export interface Wrap {
  style: Style;
  open: string;
  close: string;
}

/** Styled text. Its range leaves out its marks, whose characters are listed one by one. */
export interface Span extends Wrap, Range {
  marks: number[];
}

/** Something that no mark may go inside, such as a wikilink or a formula. */
export interface Atom extends Range {
  name: string;
}

/** Inline text that starts at `from`. Whatever belongs to the blocks around it has been replaced by line breaks. */
export interface Passage {
  from: number;
  text: string;
  spans: Span[];
  atoms: Atom[];
}

const nodeStyles: Record<string, Style> = {
  StrongEmphasis: "bold",
  Emphasis: "italic",
  Strikethrough: "strike",
  Highlight: "highlight",
  InlineCode: "code",
};

/** The HTML for a style where Markdown's marks do not work, as with two styles in the middle of a word. */
export const htmlTags: Partial<Record<Style, string>> = {
  bold: "strong",
  italic: "em",
  strike: "s",
  highlight: "mark",
};

const atomNames =
  /^(Wikilink|Embed|Image|InlineMath|Escape|Entity|HTMLTag|Comment|Autolink|URL|Tag|FootnoteRef|InlineFootnote)$/;

export const positions = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);

export function readPassage(text: string, from: number): Passage {
  // The leading word keeps "# x" or "- x" from being read as a block.
  const source = `x ${text.replace(/[\n\r]/g, " ")}`;
  const shift = from - 2;
  const spans: Span[] = [];
  const atoms: Atom[] = [];
  const openTags = new Map<string, Range>();

  function addSpan(style: Style, start: number, inner: Range, end: number) {
    const marks = [...positions(start, inner.from), ...positions(inner.to, end)].map((at) => at + shift);
    const [open, close] = [source.slice(start, inner.from), source.slice(inner.to, end)];
    spans.push({ style, open, close, marks, from: inner.from + shift, to: inner.to + shift });
  }

  function readTag(node: SyntaxNode) {
    const [, slash, tag = ""] = /^<(\/?)(\w+)>$/.exec(source.slice(node.from, node.to)) ?? [];
    const style = (Object.keys(htmlTags) as Style[]).find((name) => htmlTags[name] === tag);
    const open = openTags.get(tag);
    if (!slash) openTags.set(tag, node);
    else if (style && open) addSpan(style, open.from, { from: open.to, to: node.from }, node.to);
    if (slash) openTags.delete(tag);
  }

  function enter({ node }: { node: SyntaxNode }) {
    const { name, firstChild, lastChild } = node;
    const style = nodeStyles[name];
    if (style && firstChild && lastChild) {
      const padding = style === "code" && /^ .*\S.* $/.test(source.slice(firstChild.to, lastChild.from)) ? 1 : 0;
      addSpan(style, node.from, { from: firstChild.to + padding, to: lastChild.from - padding }, node.to);
      return true;
    }
    const [open, close] = name === "Link" ? node.getChildren("LinkMark") : [];
    if (open && close && close.to < node.to && open.to < close.from) {
      addSpan("link", node.from, { from: open.to, to: close.from }, node.to);
      return true;
    }
    if (name === "HTMLTag") readTag(node);
    if (!atomNames.test(name) && name !== "Link") return true;
    atoms.push({ name, from: node.from + shift, to: node.to + shift });
    // Bare brackets may be a link that is defined elsewhere, or just text with styles of its own.
    return name === "Link";
  }

  parser.parse(source).iterate({ enter });
  const marks = new Set(spans.flatMap((span) => span.marks));
  const holdsMarks = (atom: Atom) => positions(atom.from, atom.to).some((at) => marks.has(at));
  return { from, text, spans, atoms: atoms.filter((atom) => !holdsMarks(atom)) };
}

const blockSign = /^(?:\[![\w-]+[^\]]*\][+-]?|\[TOC\]\s*$)/;
const blockEnd = /(?:(?:^|\s)\^[A-Za-z0-9-]+\s*|(?<!\\)\\|\s#+\s*)$/;
const blank = (found: string) => "\n".repeat(found.length);

/** The text of a range, without the marks of lists, quotes and headings. It is whole lines, or lies in a cell. */
export function inlineText(doc: Text, { from, to }: Range, cell: boolean): string {
  const text = doc.sliceString(from, to);
  if (cell) return text;
  const mask = (line: string) => {
    const { length } = prefixOf(line);
    return "\n".repeat(length) + line.slice(length).replace(blockEnd, blank).replace(blockSign, blank);
  };
  return text.split("\n").map(mask).join("\n");
}

/** A stretch of the note that styles cannot reach beyond. */
export interface Region extends Range {
  cell: boolean;
}

const leaves = /^(Paragraph|Task|(ATX|Setext)Heading\d|TableCell)$/;

/** The cell at a position, or its line and the other lines that marks on it reach. Code blocks have no region. */
export function regionAt(state: EditorState, at: number): Region | undefined {
  const cell = state.facet(inCell);
  const front = cell ? 0 : frontMatterEnd(state.doc);
  if (front && at <= front) return undefined;
  const line = state.doc.lineAt(at);
  const nodes = [...nodesAt(state, at, -1), ...nodesAt(state, at, 1), ...nodesAt(state, line.to, -1)];
  if (nodes.some(({ name }) => literalBlocks.test(name) || name === "HorizontalRule")) return undefined;
  if (nodes.some(({ name, from, to }) => name.startsWith("Setext") && from < line.from && to <= line.to))
    return undefined;
  if (nodes.some(({ name }) => name === "Table")) {
    const found = nodes.find((node) => node.name === "TableCell" && node.from <= at && at <= node.to);
    return found && { from: found.from, to: found.to, cell: true };
  }
  const spanning = (edge: number) => nodesAt(state, edge, 0).findLast(isInline);
  let range = wholeLines(state, line);
  for (let node = spanning(range.from); node; node = spanning(range.from)) {
    range = wholeLines(state, { from: node.from, to: range.to });
  }
  for (let node = spanning(range.to); node; node = spanning(range.to)) {
    range = wholeLines(state, { from: range.from, to: node.to });
  }
  return { ...range, cell };
}

const isInline = (node: SyntaxNode) => leaves.test(node.parent?.name ?? "");

/** The regions that hold the inline text of a range. */
export function regionsIn(state: EditorState, range: Range): Region[] {
  const regions: Region[] = [];
  const front = state.facet(inCell) ? 0 : frontMatterEnd(state.doc);
  syntaxTree(state).iterate({
    from: range.from,
    to: range.to,
    enter({ node }) {
      if (!leaves.test(node.name)) return !literalBlocks.test(node.name);
      const underline = node.name.startsWith("Setext") ? state.doc.lineAt(node.to).length + 1 : 0;
      const end = Math.min(node.to - underline, range.to);
      for (let at = Math.max(node.from, range.from, front && front + 1); at <= end; ) {
        const region = regionAt(state, at);
        if (region) regions.push(region);
        at = (region ?? state.doc.lineAt(at)).to + 1;
      }
      return false;
    },
  });
  return regions;
}

export function passageOf(state: EditorState, region: Region): Passage {
  return readPassage(inlineText(state.doc, region, region.cell), region.from);
}

/** A quick look, which spares most keystrokes the parsing of their line. */
export const mayHaveMarks = (state: EditorState, { from, to }: Range) => /[*_~=`[<]/.test(state.sliceDoc(from, to));
