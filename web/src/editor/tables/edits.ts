// The changes to a table's text. Each touches as little as it can, so that others can type in it at the same time.
import { ChangeSet, Text } from "@codemirror/state";
import { difference, type Edit } from "../edit/context";
import { type Alignment, lineOf, type Place, parseTable, type Row, type Table, writtenText } from "../table";
import { comparer } from "./order";

export const applied = (table: Table, changes: ChangeSet) =>
  parseTable(`${changes.apply(Text.of(table.source.split("\n")))}`);

/** Makes edits one after the other, each on the table that the last has left. */
function steps(table: Table, ...all: ((table: Table) => Edit[])[]): ChangeSet {
  let changes = ChangeSet.empty(table.source.length);
  let now = table;
  for (const step of all) {
    const next = ChangeSet.of(step(now), now.source.length);
    changes = changes.compose(next);
    if (!next.empty && step !== all.at(-1)) now = applied(now, next);
  }
  return changes;
}

const columnsOf = (table: Table) => table.rule.cells.length;
const lines = (table: Table) => [table.rule, ...table.rows];

/** Gives a row the outer bars and the empty cells that Markdown lets it leave out. */
function complete(row: Row, columns: number): Edit[] {
  const [first] = row.cells;
  const missing = "  |".repeat(Math.max(0, columns - row.cells.length));
  return [
    { from: first?.from ?? row.from, insert: first?.outerFrom === row.from ? "| " : "" },
    { from: row.to, insert: (row.closed ? "" : " |") + missing },
  ];
}

const completeAll = (table: Table) => lines(table).flatMap((row) => complete(row, columnsOf(table)));

function write(table: Table, { row, column }: Place, typed: string): Edit[] {
  const cell = table.rows[row]?.cells[column];
  if (!cell) return [];
  const text = writtenText(typed);
  const escapesBar = text.endsWith("\\") && cell.to === cell.outerTo;
  return [difference(cell.text, escapesBar ? `${text} ` : text, cell.from)];
}

/** Changes one cell, and leaves the padding and the other cells as they are. */
export function setCell(table: Table, place: Place, typed: string): ChangeSet {
  const row = table.rows[place.row];
  const cell = row?.cells[place.column];
  // Without outer bars, a first cell could start a list, and an empty last one would stop being a cell.
  const exposed = !cell || cell.outerFrom === row?.from || (cell.outerTo === row?.to && !typed.trim());
  const prepare = () => (row && exposed ? complete(row, place.column + 1) : []);
  return steps(table, prepare, (now) => write(now, place, typed));
}

const emptyRow = (table: Table) => `|${"  |".repeat(columnsOf(table))}`;

function rowsAt(table: Table, index: number, text: string): Edit[] {
  const above = (index > 1 && table.rows[Math.min(index, table.rows.length) - 1]) || table.rule;
  return [{ from: Math.max(above.to, table.rule.to), insert: text }];
}

/** Adds a row that then has an index. The header stays the first. */
export function addRow(table: Table, index: number, line = emptyRow(table)): ChangeSet {
  return steps(table, () => rowsAt(table, index, `\n${line}`));
}

export function removeRow(table: Table, index: number): ChangeSet {
  const row = table.rows[index];
  return steps(table, () => (row && index > 0 ? [{ from: row.from - 1, to: row.to }] : []));
}

/** Swaps a row with the next one. That one is what moves, so that the row keeps its comments and cursors. */
export function moveRow(table: Table, index: number, down: boolean): ChangeSet {
  const otherIndex = index + (down ? 1 : -1);
  const [row, other] = [table.rows[index], table.rows[otherIndex]];
  if (!row || !other || index === 0 || otherIndex === 0) return steps(table);
  const line = lineOf(table, other);
  return steps(table, () => [
    { from: other.from - 1, to: other.to },
    down ? { from: row.from, insert: `${line}\n` } : { from: row.to, insert: `\n${line}` },
  ]);
}

function columnAt(table: Table, index: number, count = 1): Edit[] {
  return lines(table).map((row) => {
    const bar = index > 0 ? row.cells[index - 1]?.outerTo : (row.cells[0]?.outerFrom ?? 1) - 1;
    return { from: bar ?? row.to, insert: (row === table.rule ? "| --- " : "|  ").repeat(count) };
  });
}

export function addColumn(table: Table, index: number): ChangeSet {
  return steps(table, completeAll, (now) => columnAt(now, index));
}

export function removeColumn(table: Table, column: number): ChangeSet {
  if (columnsOf(table) < 2) return steps(table);
  return steps(table, completeAll, (now) =>
    lines(now).flatMap(({ cells }) => {
      const cell = cells[column];
      return cell ? { from: cell.outerFrom, to: cell.outerTo + 1 } : [];
    }),
  );
}

export function moveColumn(table: Table, column: number, right: boolean): ChangeSet {
  const otherColumn = column + (right ? 1 : -1);
  if (!table.rule.cells[otherColumn]) return steps(table);
  return steps(table, completeAll, (now) =>
    lines(now).flatMap(({ cells }) => {
      const [cell, other] = [cells[column], cells[otherColumn]];
      if (!cell || !other) return [];
      const insert = now.source.slice(other.outerFrom - 1, other.outerTo);
      return [
        { from: other.outerFrom - 1, to: other.outerTo },
        { from: right ? cell.outerFrom - 1 : cell.outerTo, insert },
      ];
    }),
  );
}

export function align(table: Table, column: number, side: Alignment): ChangeSet {
  const cell = table.rule.cells[column];
  if (!cell) return steps(table);
  const dashes = cell.text.replaceAll(":", "");
  const insert = { left: dashes, center: `:${dashes}:`, right: `${dashes}:` }[side];
  // A line that starts with "- " is a list.
  const bar = cell.outerFrom === table.rule.from && insert === "-" ? "| " : "";
  return steps(table, () => [difference(cell.text, bar + insert, cell.from)]);
}

/** The indexes of a table's rows in the order of a column. The header stays first, and empty cells go last. */
export function sortedRows(table: Table, column: number, descending: boolean): number[] {
  const texts = table.rows.map((row) => row.cells[column]?.text ?? "");
  const compare = comparer(texts.slice(1), descending);
  const body = [...texts.keys()].slice(1);
  return [0, ...body.sort((a, b) => compare(texts[a] ?? "", texts[b] ?? ""))];
}

export function reorderRows(table: Table, order: number[]): ChangeSet {
  return steps(table, () =>
    table.rows.flatMap((row, index) => {
      const other = table.rows[order[index] ?? index];
      return other && other !== row ? { from: row.from, to: row.to, insert: lineOf(table, other) } : [];
    }),
  );
}

/** Writes a block of cells from one place on, and adds the rows and columns that it needs. */
export function fillCells(table: Table, start: Place, cells: string[][]): ChangeSet {
  const columns = start.column + cells.reduce((most, row) => Math.max(most, row.length), 0) - columnsOf(table);
  const rows = start.row + cells.length - table.rows.length;
  return steps(
    table,
    completeAll,
    (now) => (columns > 0 ? columnAt(now, columnsOf(now), columns) : []),
    (now) => (rows > 0 ? rowsAt(now, now.rows.length, `\n${emptyRow(now)}`.repeat(rows)) : []),
    (now) =>
      cells.flatMap((row, r) =>
        row.flatMap((text, c) => write(now, { row: start.row + r, column: start.column + c }, text)),
      ),
  );
}
