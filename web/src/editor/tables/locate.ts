// Finds the cell that is being edited again, after somebody else has changed its table.
import { ensureSyntaxTree, syntaxTree } from "@codemirror/language";
import type { ChangeDesc, EditorState } from "@codemirror/state";
import { type Range, wholeLines } from "../edit/context";
import { cellAt, type Place, parseTable, type Row, type Table, textAt } from "../table";

/** A table, and where in the note it starts. */
export interface PlacedTable {
  from: number;
  table: Table;
}

/** The table on a position's line, unless it stands in a list or a quote. */
export function tableAt(state: EditorState, at: number): PlacedTable | undefined {
  const { to: end } = state.doc.lineAt(at);
  const node = (ensureSyntaxTree(state, end, 1000) ?? syntaxTree(state)).topNode.childBefore(end);
  if (node?.name !== "Table" || state.doc.lineAt(node.to).to < end) return undefined;
  const { from, to } = wholeLines(state, node);
  return { from, table: parseTable(state.sliceDoc(from, to)) };
}

/** What a change did to a range of the old text. */
export function fateOf(changes: ChangeDesc, cell: Range): { removed: boolean; stray?: Range } {
  const cuts: (Range & { newFrom: number; newTo: number })[] = [];
  changes.iterChangedRanges((from, to, newFrom, newTo) => {
    if (from < to && from <= cell.to && to >= cell.from) cuts.push({ from, to, newFrom, newTo });
  }, true);
  const [first, last] = [cuts[0], cuts.at(-1)];
  if (!first || !last || first.from > cell.from || last.to < cell.to) return { removed: false };
  // A change to the cell's own text stops at its padding.
  if (first.from >= cell.from - 1 && last.to <= cell.to + 1 && cuts.length === 1) return { removed: false };
  if (cuts.length === 1) return { removed: true };
  // What was typed while the deletion was on its way lies between two halves of it.
  const outside = first.from < cell.from || last.to > cell.to;
  return outside && cuts.length === 2
    ? { removed: true, stray: { from: first.newTo, to: last.newFrom } }
    : { removed: false };
}

const headers = (table: Table) => table.rule.cells.map((_, column) => textAt(table, { row: 0, column }));

function findColumn(old: Table, column: number, next: Table, mapped: Place | undefined): number | undefined {
  const [before, after] = [headers(old), headers(next)];
  const name = before[column] ?? "";
  const isUnique = (names: string[]) => names.includes(name) && names.indexOf(name) === names.lastIndexOf(name);
  if (name && isUnique(before) && isUnique(after)) return after.indexOf(name);
  if (mapped && mapped.column < after.length) return mapped.column;
  return before.length === after.length ? column : undefined;
}

/** The texts of a row's other cells, in no order, so that moving a column changes nothing. */
const others = (row: Row | undefined, column: number) =>
  (row?.cells ?? [])
    .flatMap(({ text }, index) => (index === column || !text ? [] : text))
    .sort()
    .join("|");

/**
 * Where a cell is in the changed table. `at` is where its position has gone, if its text was not removed. A row that
 * was moved or sorted is known by its other cells. The answer has no row if that is gone.
 */
export function findCell(old: Table, place: Place, next: Table, at: number | undefined): Partial<Place> {
  const mapped = at === undefined ? undefined : cellAt(next, at);
  const column = findColumn(old, place.column, next, mapped);
  if (column === undefined) return {};
  if (place.row === 0) return { row: 0, column };
  const sameHeight = old.rows.length === next.rows.length;
  if (old.rule.cells.length !== next.rule.cells.length)
    return { row: mapped?.row ?? (sameHeight ? place.row : undefined), column };

  const key = others(old.rows[place.row], place.column);
  const twins = [...next.rows.keys()].filter((row) => row > 0 && others(next.rows[row], column) === key);
  if (mapped && twins.includes(mapped.row)) return { row: mapped.row, column };
  const text = textAt(old, place);
  const row = twins.find((twin) => textAt(next, { row: twin, column }) === text);
  const shrunk = next.rows.length < old.rows.length;
  if (row !== undefined && (key || !mapped) && (key || !shrunk)) return { row, column };
  if (mapped && mapped.row > 0 && !shrunk) return { row: mapped.row, column };
  return { row: key && twins.length === 1 ? twins[0] : undefined, column };
}
