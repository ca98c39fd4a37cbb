// Converts pasted HTML to Markdown. It is loaded on demand.
import Turndown from "turndown";
import { tableSource } from "./table";

const styleOf = (node: HTMLElement) => node.getAttribute("style") ?? "";
const isBold = (node: HTMLElement) => /font-weight:\s*(bold|[6-9]00)/.test(styleOf(node));
const isItalic = (node: HTMLElement) => /font-style:\s*italic/.test(styleOf(node));

const box = (ticked: boolean) => (ticked ? "[x] " : "[ ] ");

/** Whether an item without a checkbox of its own is a done or an open task, as other editors mark those. */
function isTicked(item: HTMLElement): boolean | undefined {
  const state =
    item.getAttribute("aria-checked") ?? item.getAttribute("data-checked") ?? item.getAttribute("data-list");
  if (state === "true" || state === "checked" || item.querySelector(":scope > .checkbox-on")) return true;
  return state === "false" || state === "unchecked" || item.querySelector(":scope > .checkbox-off") ? false : undefined;
}

const converter = new Turndown({ headingStyle: "atx", codeBlockStyle: "fenced", emDelimiter: "*", hr: "***" })
  .remove(["style", "script", "title"])
  // Google Docs wraps everything in a <b> that is not bold, and styles spans instead.
  .addRule("notBold", {
    filter: (node) => node.nodeName === "B" && /font-weight:\s*normal/.test(styleOf(node)),
    replacement: (text) => text,
  })
  .addRule("styled", {
    filter: (node) =>
      node.nodeName === "SPAN" &&
      !node.closest("h1, h2, h3, h4, b:not([style]), strong") &&
      (isBold(node) || isItalic(node)),
    replacement(text, node) {
      const mark = (isBold(node) ? "**" : "") + (isItalic(node) ? "*" : "");
      return text && mark + text + mark;
    },
  })
  .addRule("struck", { filter: ["del", "s"], replacement: (text) => text && `~~${text}~~` })
  .addRule("marked", { filter: "mark", replacement: (text) => text && `==${text}==` })
  .addRule("checkbox", {
    filter: (node) => node.matches("input[type=checkbox]"),
    replacement: (_, node) => `${node.closest("li, td, th") ? "" : "\n- "}${box(node.hasAttribute("checked"))}`,
  })
  .addRule("item", {
    filter: "li",
    replacement(text, node) {
      const list = node.parentElement;
      const marker = list?.nodeName === "OL" ? `${[...list.children].indexOf(node) + 1}. ` : "- ";
      const body = text.trim().replace(/^(\[[ x]\])\s+/, "$1 ");
      const ticked = /^\[[ x]\]/.test(body) ? undefined : isTicked(node);
      const indented = body.replace(/\n(?=.)/g, `\n${" ".repeat(marker.length)}`);
      return `${marker}${ticked === undefined ? "" : box(ticked)}${indented}\n`;
    },
  })
  .addRule("picturedBox", { filter: (node) => node.matches("li[aria-checked] > img"), replacement: () => "" })
  .addRule("table", {
    filter: "table",
    replacement: (_, node) => `\n\n${tableSource(readCells(node as HTMLTableElement))}\n\n`,
  });

const escapeMarkdown = converter.escape.bind(converter);
converter.escape = (text) =>
  escapeMarkdown(text)
    .replace(/<(?=[a-z/!])/gi, "\\<")
    .replace(/(?<=[\p{L}\p{N}])\\_(?=[\p{L}\p{N}])/gu, "_");

/** A cell holds no blocks, so what would start one needs no backslash there. */
function cellText(cell: HTMLElement): string {
  const lines = converter.turndown(cell).split(/\s*\n\s*/);
  return lines.map((line) => line.replace(/^\\(?=[-+=#>])|(?<=^\d+)\\(?=\. )/, "")).join("\n");
}

/** A merged cell leaves those that it covers empty, so that the others stay in their columns. */
function readCells(table: HTMLTableElement): string[][] {
  const rows: string[][] = [...table.rows].map(() => []);
  for (const [index, row] of [...table.rows].entries()) {
    let column = 0;
    for (const cell of row.cells) {
      while (rows[index]?.[column] !== undefined) column++;
      for (const covered of rows.slice(index, index + Math.max(1, cell.rowSpan))) {
        for (let c = column; c < column + cell.colSpan; c++) covered[c] = "";
      }
      rows[index]?.splice(column, 1, cellText(cell));
    }
  }
  return rows.map((row) => Array.from(row, (text) => text ?? ""));
}

const parse = (html: string) => new DOMParser().parseFromString(html, "text/html").body;

export const toMarkdown = (html: string) => converter.turndown(parse(html));

/** The cells of HTML that is one table and nothing else, as a spreadsheet copies it. */
export function cellsOf(html: string): string[][] | undefined {
  const body = parse(html);
  for (const style of body.querySelectorAll("style")) style.remove();
  const table = body.querySelector("table");
  return table && table.textContent?.trim() === body.textContent?.trim() ? readCells(table) : undefined;
}
