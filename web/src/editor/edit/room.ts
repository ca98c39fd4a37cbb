// Where typed text must go so as not to become part of a block or of a line's marks.
import type { EditorState } from "@codemirror/state";
import { namesBlock } from "../scan/landmarks";
import { enclosing, inCell, placeAt, point, type Range, topBlock } from "./context";
import { prefixOf } from "./prefix";

/** The block id that ends the line at a position. */
export function idOnLine(state: EditorState, at: number): Range | undefined {
  const { text, from } = state.doc.lineAt(at);
  const found = /\^[A-Za-z0-9-]+\s*$/.exec(text);
  const id = found && placeAt(state, at) === "text" && enclosing(state, "BlockId", point(from + found.index));
  return id && namesBlock(id) ? { from: id.from, to: id.to } : undefined;
}

/** The line breaks that text needs before and after it at a position, so as not to become part of a block. */
export function breaksAround(state: EditorState, at: number, typed: string): [string, string] {
  const line = state.doc.lineAt(at);
  if (state.facet(inCell) || typed.startsWith("\n")) return ["", ""];
  if (line.length === 0) {
    const above = at > 0 ? topBlock(state, at - 1) : undefined;
    const closesDetails = state.sliceDoc(Math.max(0, at - 11), at) === "</details>\n";
    const joins = { Table: /^[^|]/, Blockquote: /^[^>]/, HTMLBlock: closesDetails ? /^[^<]/ : undefined }[
      above?.to === at - 1 ? above.name : ""
    ]?.test(typed);
    const below = at < state.doc.length ? state.doc.lineAt(at + 1) : undefined;
    const needsGap = below && (/^(-{3,}|=+)\s*$/.test(below.text) || topBlock(state, below.from)?.name === "Table");
    const joinsBelow = needsGap && topBlock(state, at) === undefined;
    const mayStartItem = above?.name !== "Paragraph" && /^[-*+>\d\s]/.test(typed);
    const followsId = above && !mayStartItem && idOnLine(state, at - 1);
    return [joins || followsId ? "\n" : "", joinsBelow && !typed.endsWith("\n") ? "\n" : ""];
  }
  const block = (at === line.from || at === line.to) && !/^[-*_`~$| \t]/.test(typed) && topBlock(state, at);
  if (!block || !/^(FencedCode|BlockMath|FrontMatter|HorizontalRule|Table)$/.test(block.name)) return ["", ""];
  if (at === block.from) return ["", block.name === "FrontMatter" ? "" : "\n\n"];
  const closes = { Table: /^\|.*\|$/, FencedCode: /^(```+|~~~+)$/, HorizontalRule: /^(---+|\*\*\*|___)$/ }[block.name];
  // A row that is being typed by hand ends in a bar after each cell, and "***" may be about to open bold italics.
  const byHand = block.name === "Table" || (block.name === "HorizontalRule" && !line.text.startsWith("-"));
  const opens = block.name === "FencedCode" && block.from === line.from;
  return at === block.to && !byHand && !opens && (closes?.test(line.text) ?? true) ? ["\n\n", ""] : ["", ""];
}

/** Where a word goes that is typed among the marks at the start of a line: after them. */
export function afterLineMarks(state: EditorState, at: number, typed: string): number {
  const line = state.doc.lineAt(at);
  const { lead, bullet, length } = prefixOf(line.text);
  const marks = line.text.slice(0, length);
  const editsBox = line.text.slice(0, at - line.from) === `${lead}${bullet}[`;
  const editsMarks = editsBox || /^[\s>#*+.)[\]-]/.test(typed) || (/^\d/.test(typed) && /^\d/.test(bullet));
  if (at >= line.from + length || editsMarks || !/\S\s+$|>$/.test(marks) || placeAt(state, at) !== "text") return at;
  return line.from + length;
}

/** Text between the two brackets at either end of a wikilink would undo it, so it goes beside the link. */
export function outsideBrackets(state: EditorState, at: number): number {
  const link = enclosing(state, /^(Wikilink|Embed)$/, point(at));
  if (!link) return at;
  if (at === link.to - 1) return link.to;
  return at < link.from + (link.name === "Embed" ? 3 : 2) ? link.from : at;
}
