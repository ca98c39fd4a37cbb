// Tells where two changes to one text cannot simply be laid over each other, because one of them rearranges it.
import type { ChangeSet, Text } from "@codemirror/state";

export interface Edit {
  from: number;
  to: number;
  insert: string;
  /** Where the inserted text starts in the new text. */
  newFrom: number;
}

export function editsOf(changes: ChangeSet): Edit[] {
  const edits: Edit[] = [];
  changes.iterChanges((from, to, newFrom, _newTo, text) => edits.push({ from, to, newFrom, insert: `${text}` }));
  return edits;
}

/** A line, or a part of one, that a change deletes and puts in again. */
export interface Move {
  from: number;
  to: number;
  newFrom: number;
}

/** Indentation, and the marks of quotes and lists, may change on the way. */
const movable = /^([ \t>]*(?:(?:[-*+]|\d+[.)]) +)?)([^\n]*\S[^\n]*)$/;

function* linesIn(text: string, from: number): Generator<{ from: number; text: string }> {
  let at = from;
  for (const line of text.split("\n")) {
    const [, marks = "", rest] = movable.exec(line) ?? [];
    if (rest) yield { from: at + marks.length, text: rest };
    at += line.length + 1;
  }
}

export function movesIn(doc: Text, changes: ChangeSet): Move[] {
  const edits = editsOf(changes);
  const arrivals = new Map<string, number[]>();
  for (const { from, text } of edits.flatMap(({ insert, newFrom }) => [...linesIn(insert, newFrom)])) {
    const places = arrivals.get(text) ?? [];
    places.push(from);
    arrivals.set(text, places);
  }
  return edits
    .flatMap(({ from, to }) => [...linesIn(doc.sliceString(from, to), from)])
    .flatMap(({ from, text }) => {
      const to = from + text.length;
      const isItemNumber = /^\d+[.)]$/.test(text + doc.sliceString(to, to + 1));
      const newFrom = isItemNumber ? undefined : arrivals.get(text)?.shift();
      return newFrom === undefined ? [] : { from, to, newFrom };
    });
}

/** The moved text that an edit is part of. What is written at its edge is, if the line or the cell ends there too. */
export function moveAround(doc: Text, moves: Move[], edit: Edit): Move | undefined {
  const move = moves.find(({ from, to }) => from <= edit.from && edit.to <= to);
  if (!move || edit.from < edit.to) return move;
  const line = doc.lineAt(edit.from);
  if (edit.from === move.from) return movable.exec(line.text)?.[1]?.length === move.from - line.from ? move : undefined;
  return edit.to < move.to || /^\|?$/.test(line.text.charAt(move.to - line.from)) ? move : undefined;
}

/** Whether an edit reaches into a stretch of text, and does not only touch it. */
export const reachesInto = (edit: Edit, { from, to }: { from: number; to: number }) => edit.from < to && edit.to > from;

/** Whether one change edits text that the other moves. */
export function editsMovedText(doc: Text, moving: ChangeSet, editing: ChangeSet): boolean {
  const moves = movesIn(doc, moving);
  return editsOf(editing).some((edit) => moveAround(doc, moves, edit) || moves.some((move) => reachesInto(edit, move)));
}

const isRule = (line: string) => /^[\s>|:-]+$/.test(line) && line.includes("|") && line.includes("-");

/** The tables in which a change adds, removes or moves columns. */
function reshapedTables(doc: Text, changes: ChangeSet) {
  return editsOf(changes).flatMap(({ from, to, insert }) => {
    const rule = doc.lineAt(from);
    if (!isRule(rule.text) || to > rule.to || insert.includes("\n")) return [];
    if (!(insert + doc.sliceString(from, to)).includes("|")) return [];
    let last = rule.number;
    while (last < doc.lines && doc.line(last + 1).text.includes("|")) last++;
    return { from: rule.from, to: doc.line(last).to };
  });
}

/** Whether one change rearranges a table's columns while the other writes cells, which would miss their headers. */
export function missesColumns(doc: Text, a: ChangeSet, b: ChangeSet): boolean {
  const writesCells = (reshaping: ChangeSet, writing: ChangeSet) =>
    reshapedTables(doc, reshaping).some((table) =>
      editsOf(writing).some(({ from, to, insert }) => insert.includes("|") && to >= table.from && from <= table.to + 1),
    );
  return writesCells(a, b) || writesCells(b, a);
}

/** Whether one change writes in a row or a column that the other takes out. */
export function writesInRemovedCells(doc: Text, a: ChangeSet, b: ChangeSet): boolean {
  const writes = (removing: ChangeSet, writing: ChangeSet) => {
    const cells = editsOf(removing).filter(({ from, to }) => /(^|\n)\s*\|/.test(doc.sliceString(from, to)));
    return editsOf(writing).some((edit) => edit.insert && cells.some((range) => reachesInto(edit, range)));
  };
  return writes(a, b) || writes(b, a);
}

/** Whether both changes write at one place, and the first must come first for each to stay on its own line. */
export function belongsBefore(a: ChangeSet, b: ChangeSet): boolean {
  const others = new Map(editsOf(b).map(({ from, insert }) => [from, insert]));
  return editsOf(a).some(({ from, insert }) => {
    const other = others.get(from);
    if (!insert || !other || insert.startsWith("\n")) return false;
    return other.startsWith("\n") || (insert.endsWith("\n") && !other.endsWith("\n"));
  });
}

/** Whether laying two changes over each other, character by character, could put words where nobody wrote them. */
export function displaceEachOther(doc: Text, a: ChangeSet, b: ChangeSet): boolean {
  return (
    missesColumns(doc, a, b) ||
    writesInRemovedCells(doc, a, b) ||
    editsMovedText(doc, a, b) ||
    editsMovedText(doc, b, a)
  );
}
