// The marks at the start of a line, and the spaces that say which list item it belongs to.
import { countColumn, type EditorState, type Line } from "@codemirror/state";
import { type Edit, isBlank, placeAt } from "./context";

const marker = String.raw`(?:[-*+]|\d{1,9}[.)])`;
const container = String.raw`>|\[\^[^\s\]]+\]:|${marker}(?=[ \t]+(?:>|${marker} ))`;
const pattern = new RegExp(
  String.raw`^((?:[ \t]*(?:${container}))*[ \t]*)(${marker}(?:[ \t]+|$))?` +
    String.raw`((?<=[-*+.)][ \t]+)\[.\](?:[ \t]|$))?(#{1,6}(?: +|$))?`,
);

export interface Prefix {
  /** Indentation, and the marks of the quotes and items around the line. */
  lead: string;
  /** Each of these comes with the space after it. */
  bullet: string;
  box: string;
  hashes: string;
  length: number;
}

export function prefixOf(text: string): Prefix {
  const [all = "", lead = "", bullet = "", box = "", hashes = ""] = pattern.exec(text) ?? [];
  return { lead, bullet, box, hashes, length: all.length };
}

export const width = (text: string) => countColumn(text, 4);

/** What a further line needs in front, to stay in the quotes and items that a line's start opens. */
export const continued = (start: string) => start.replace(/\[\^[^\s\]]+\]: ?/, "    ").replace(/[^>\t]/g, " ");

/** A line that is empty within the same quotes. */
export const emptyLine = (lead: string) => continued(lead).trimEnd();

export const isEmptyLine = (text: string) => /^[\s>]*$/.test(text);

export const quoteDepth = (lead: string) => lead.split(">").length - 1;

/** Moves lines that stand in some quotes sideways. `base` is the column at which code in them starts. */
export function shiftLines(state: EditorState, lines: Line[], quotes: number, base: number, by: number): Edit[] {
  const start = new RegExp(`^((?:[ \\t]*> ?){${quotes}})([ \\t]*)`);
  return lines.flatMap((line) => {
    const [, marks, found = ""] = start.exec(line.text) ?? [];
    if (marks === undefined || by === 0 || isBlank(line.text.slice(marks.length))) return [];
    // A tab in code is part of the code.
    let spaces = found;
    if (found.includes("\t") && placeAt(state, line.to) === "literal") {
      while (spaces && width(marks + spaces.slice(0, -1)) >= base) spaces = spaces.slice(0, -1);
    }
    const columns = Math.max(0, width(marks + spaces) - width(marks) + by);
    const from = line.from + marks.length;
    const tabs = !marks && spaces.includes("\t") && columns % 4 === 0;
    if (tabs || spaces.includes("\t")) {
      return { from, to: from + spaces.length, insert: tabs ? "\t".repeat(columns / 4) : " ".repeat(columns) };
    }
    if (by < 0) return { from, to: from + spaces.length - columns };
    return { from, insert: " ".repeat(marks.endsWith(">") ? by + 1 : by) };
  });
}
