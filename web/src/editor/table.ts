import type { ChangeSpec } from "@codemirror/state";

/** A cell's text without its padding, and the stretch between its bars. Offsets count from the table's start. */
export interface Cell {
  text: string;
  from: number;
  to: number;
  outerFrom: number;
  outerTo: number;
}

export interface Row {
  cells: Cell[];
  from: number;
  to: number;
  /** Whether the line ends with a bar, which Markdown leaves optional. */
  closed: boolean;
}

export interface Table {
  /** The header, then the body. */
  rows: Row[];
  /** The line of dashes. */
  rule: Row;
}

export function parseTable(source: string): Table {
  let at = 0;
  const rows = source.split("\n").map((line) => {
    const row = parseRow(line, at);
    at += line.length + 1;
    return row;
  });
  const [rule = parseRow("", 0)] = rows.splice(1, 1);
  return { rows, rule };
}

function parseRow(line: string, at: number): Row {
  const cells: Cell[] = [];
  let start = /^\s*\|/.exec(line)?.[0].length ?? 0;
  const add = (end: number) => {
    const padded = line.slice(start, end);
    const text = padded.trim();
    const from = at + start + (text ? padded.indexOf(text) : Math.min(1, padded.length));
    cells.push({ text, from, to: from + text.length, outerFrom: at + start, outerTo: at + end });
    start = end + 1;
  };
  for (let i = start; i < line.length; i++) {
    if (line[i] === "\\") i++;
    else if (line[i] === "|") add(i);
  }
  const closed = line.slice(start).trim() === "";
  if (!closed) add(line.length);
  return { cells, from: at, to: at + line.length, closed };
}

/** The cell that holds an offset between its bars. */
export function cellAt(table: Table, at: number): { row: number; column: number } | undefined {
  for (const [row, { cells }] of table.rows.entries()) {
    const column = cells.findIndex((cell) => cell.outerFrom <= at && at <= cell.outerTo);
    if (column >= 0) return { row, column };
  }
  return undefined;
}

export function alignment(table: Table, column: number): "left" | "center" | "right" {
  const dashes = table.rule.cells[column]?.text ?? "";
  if (!dashes.endsWith(":")) return "left";
  return dashes.startsWith(":") ? "center" : "right";
}

/** What a cell's text is typed as: bars need no backslash there. */
export function typedText(cell: Cell | undefined): string {
  return cell?.text.replaceAll("\\|", "|") ?? "";
}

export type Edit = ChangeSpec & { from: number; to?: number; insert?: string };

/** Changes one cell, and leaves the padding and the other cells as they are. */
export function setCell(row: Row, column: number, typed: string): Edit {
  const text = typed
    .trim()
    .replaceAll("\n", "<br>")
    .replace(/\\.|\|/g, (found) => (found === "|" ? "\\|" : found));
  const cell = row.cells[column];
  if (!cell)
    return { from: row.to, insert: `${row.closed ? "" : " |"}${"  |".repeat(column - row.cells.length)} ${text} |` };
  // Without outer bars, an empty first or last cell would stop being a cell.
  if (!text && (cell.outerFrom === row.from || cell.outerTo === row.to)) {
    return { from: cell.from, to: cell.to, insert: cell.outerFrom === row.from ? "| " : " |" };
  }
  const escapesBar = text.endsWith("\\") && cell.to === cell.outerTo;
  return { from: cell.from, to: cell.to, insert: escapesBar ? `${text} ` : text };
}

export function addRow(table: Table, below: number): Edit[] {
  const row = (below > 0 && table.rows[below]) || table.rule;
  return [{ from: row.to, insert: `\n|${"  |".repeat(table.rule.cells.length)}` }];
}

export function removeRow(table: Table, index: number): Edit[] {
  const row = table.rows[index];
  return row && index > 0 ? [{ from: row.from - 1, to: row.to }] : [];
}

export function addColumn(table: Table, after: number): Edit[] {
  return [table.rule, ...table.rows].flatMap((row) => {
    const cell = row.cells[after];
    const insert = row === table.rule ? "| --- " : "|  ";
    if (!cell) return [];
    return { from: cell.outerTo, insert: cell.outerTo === row.to ? ` ${insert}|` : insert };
  });
}

export function removeColumn(table: Table, column: number): Edit[] {
  if (table.rule.cells.length < 2) return [];
  return [table.rule, ...table.rows].flatMap((row) => {
    const cell = row.cells[column];
    if (!cell) return [];
    // A row without outer bars keeps the inner one, so that it stays a row.
    const bare = cell.outerFrom === row.from || cell.outerTo === row.to || row.cells.length === 1;
    return { from: cell.outerFrom, to: bare ? cell.outerTo : cell.outerTo + 1 };
  });
}
