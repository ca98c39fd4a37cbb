import { escapeSigns } from "./escape";
import { readPassage } from "./spans";

/** Reads the tab-separated text of a spreadsheet, where a cell with a line break or a tab stands in quotes. */
export function readTabSeparated(text: string): string[][] {
  const source = text.replace(/\r\n?/g, "\n").replace(/\n$/, "");
  const cell = /"((?:[^"]|"")*)"(?=[\t\n]|$)|[^\t\n]*/y;
  const rows: string[][] = [[]];
  for (let at = 0; at <= source.length; at = cell.lastIndex + 1) {
    cell.lastIndex = at;
    const [written = "", quoted] = cell.exec(source) ?? [];
    // A spreadsheet adds quotes only where it has to, so any others are part of the text.
    rows.at(-1)?.push(quoted !== undefined && /["\t\n]/.test(quoted) ? quoted.replaceAll('""', '"') : written);
    if (source[cell.lastIndex] === "\n") rows.push([]);
  }
  return rows;
}

/** Keeps "2*3*4" from turning into italics. */
function literal(text: string): string {
  const styled = readPassage(text, 0).spans.some(({ style }) => style !== "link");
  return escapeSigns(styled ? text.replace(/[*_~`]/g, "\\$&") : text).replace(/<(?=[a-z/])/gi, "\\<");
}

/** The cells of pasted text, if it is a grid and not merely indented with tabs. */
export function pastedCells(text: string, minRows: number): string[][] | undefined {
  if (!text.includes("\t")) return undefined;
  const rows = readTabSeparated(text);
  const columns = rows[0]?.length ?? 0;
  const isGrid = columns > 1 && rows.length >= minRows && rows.every((row) => row.length === columns);
  return isGrid && rows.some(([first]) => first?.trim()) ? rows.map((row) => row.map(literal)) : undefined;
}
