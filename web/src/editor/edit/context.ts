// What a command needs to know about the place of the cursor.
import { syntaxTree } from "@codemirror/language";
import { type EditorState, Facet, type Line, type StateCommand, type TransactionSpec } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import { frontMatterEnd } from "../frontMatter";

export interface Range {
  from: number;
  to: number;
}

export interface Edit {
  from: number;
  to?: number;
  insert?: string;
}

export type Change = Required<Edit>;

/** Whether the editor is that of a table's cell, which holds no blocks. */
export const inCell = Facet.define<boolean, boolean>({ combine: (values) => values.includes(true) });

export function command(build: (state: EditorState) => TransactionSpec | null): StateCommand {
  return ({ state, dispatch }) => {
    const spec = state.readOnly ? null : build(state);
    if (spec) dispatch(state.update({ scrollIntoView: true, userEvent: "format", ...spec }));
    return spec !== null;
  };
}

/** The syntax nodes around a position, from the inside out. */
export function nodesAt(state: EditorState, at: number, side: -1 | 0 | 1): SyntaxNode[] {
  const nodes: SyntaxNode[] = [];
  for (let node: SyntaxNode | null = syntaxTree(state).resolve(at, side); node; node = node.parent) nodes.push(node);
  return nodes;
}

/** The innermost syntax node of some kinds that holds a range; by default, the selection. */
export function enclosing(state: EditorState, names: string | RegExp, range: Range = state.selection.main) {
  const matches = (name: string) => (typeof names === "string" ? name === names : names.test(name));
  const holds = (node: SyntaxNode) => matches(node.name) && node.to >= range.to;
  return nodesAt(state, range.from, 1).find(holds) ?? nodesAt(state, range.from, -1).find(holds) ?? null;
}

export const point = (at: number): Range => ({ from: at, to: at });

export const within = (inner: Range, outer: Range) => outer.from <= inner.from && inner.to <= outer.to;

/** Blocks whose text is not Markdown. */
export const literalBlocks = /^(FencedCode|CodeBlock|BlockMath|HTMLBlock|CommentBlock|LinkReference)$/;

export function inCode(state: EditorState): boolean {
  return enclosing(state, /^(FencedCode|CodeBlock|BlockMath|InlineCode|InlineMath)$/) !== null;
}

export type Place = "text" | "table" | "literal" | "properties";

export function placeAt(state: EditorState, at = state.selection.main.head): Place {
  if (state.facet(inCell)) return "table";
  const front = frontMatterEnd(state.doc);
  if (front && at <= front) return "properties";
  const end = point(state.doc.lineAt(at).to);
  if (enclosing(state, literalBlocks, end)) return "literal";
  return enclosing(state, "Table", end) ? "table" : "text";
}

export function linesOf(state: EditorState, { from, to }: Range = state.selection.main): Line[] {
  // A selection that ends at the very start of a line does not include it.
  const last = state.doc.lineAt(to > from ? to - 1 : to).number;
  const lines: Line[] = [];
  for (let n = state.doc.lineAt(from).number; n <= last; n++) lines.push(state.doc.line(n));
  return lines;
}

export function wholeLines(state: EditorState, { from, to }: Range): Range {
  return { from: state.doc.lineAt(from).from, to: state.doc.lineAt(to).to };
}

/** The front matter, or the outermost block that a position's line belongs to. A blank line has none. */
export function topBlock(state: EditorState, at: number): (Range & { name: string }) | undefined {
  const front = frontMatterEnd(state.doc);
  if (front && at <= front) return { name: "FrontMatter", from: 0, to: front };
  const node = nodesAt(state, state.doc.lineAt(at).to, -1).at(-2);
  if (!node) return undefined;
  const { from, to } = wholeLines(state, node);
  return { name: node.name, from: Math.max(from, front && front + 1), to };
}

export const isBlank = (text: string) => !/\S/.test(text);

/** The one edit that turns a text into another, and spares what both begin and end with. */
export function difference(before: string, after: string, offset = 0): Required<Edit> {
  const shorter = Math.min(before.length, after.length);
  let start = 0;
  while (start < shorter && before[start] === after[start]) start++;
  if (/[\ud800-\udbff]/.test(before.charAt(start - 1))) start--;
  let end = 0;
  while (end < shorter - start && before.at(-1 - end) === after.at(-1 - end)) end++;
  if (end && /[\udc00-\udfff]/.test(before.charAt(before.length - end))) end--;
  return { from: offset + start, to: offset + before.length - end, insert: after.slice(start, after.length - end) };
}
