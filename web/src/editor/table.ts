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
  source: string;
}

export function parseTable(source: string): Table {
  let at = 0;
  const rows = source.split("\n").map((line) => {
    const row = parseRow(line, at);
    at += line.length + 1;
    return row;
  });
  const [rule = parseRow("", 0)] = rows.splice(1, 1);
  return { rows, rule, source };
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

export interface Place {
  row: number;
  column: number;
}

/** The cell that holds an offset between its bars. */
export function cellAt(table: Table, at: number): Place | undefined {
  for (const [row, { cells }] of table.rows.entries()) {
    const column = cells.findIndex((cell) => cell.outerFrom <= at && at <= cell.outerTo);
    if (column >= 0) return { row, column };
  }
  return undefined;
}

export type Alignment = "left" | "center" | "right";

export function alignment(table: Table, column: number): Alignment {
  const dashes = table.rule.cells[column]?.text ?? "";
  if (!dashes.endsWith(":")) return "left";
  return dashes.startsWith(":") ? "center" : "right";
}

export const lineOf = (table: Table, row: Row) => table.source.slice(row.from, row.to);

export const textAt = (table: Table, { row, column }: Place) => table.rows[row]?.cells[column]?.text ?? "";

/** What a cell's text is typed as: bars need no backslash there, and lines can be broken. */
export function typedText(text: string): string {
  return text.replaceAll("\\|", "|").replaceAll("<br>", "\n");
}

export function escapeCell(typed: string): string {
  return typed.replace(/\\[^\n]|\|/g, (found) => (found === "|" ? "\\|" : found)).replaceAll("\n", "<br>");
}

export const writtenText = (typed: string) => escapeCell(typed.trim());

/** A new table, whose first row is its header. */
export function tableSource(rows: string[][]): string {
  const columns = rows.reduce((most, row) => Math.max(most, row.length), 1);
  const line = (row: string[]) =>
    `| ${Array.from({ length: columns }, (_, i) => writtenText(row[i] ?? "")).join(" | ")} |`;
  return rows
    .map(line)
    .toSpliced(1, 0, line(Array(columns).fill("---")))
    .join("\n");
}
