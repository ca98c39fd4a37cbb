// Converts pasted HTML to Markdown. It is loaded on demand.
import Turndown from "turndown";
import { escapeSigns } from "./edit/escape";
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

const isInCell = (node: HTMLElement) => !!node.parentElement?.closest("td, th");

/** All the text of a <pre>, of which Turndown's own rule keeps only the first <code>. */
function codeOf(pre: HTMLElement): string {
  const copy = pre.cloneNode(true) as HTMLElement;
  for (const lineBreak of copy.querySelectorAll("br")) lineBreak.replaceWith("\n");
  for (const line of copy.querySelectorAll("div")) if (!line.textContent?.endsWith("\n")) line.append("\n");
  const code = (copy.textContent ?? "").replace(/\n$/, "");
  if (isInCell(pre)) return converter.escape(code);
  const fence = (code.match(/`{3,}/g) ?? []).reduce(
    (most, run) => (run.length < most.length ? most : `${run}\``),
    "```",
  );
  const language = /language-([\w+#-]+)/.exec(pre.querySelector("code")?.className ?? "")?.[1] ?? "";
  return `${fence}${language}\n${code}\n${fence}`;
}

const block = (text: string) => `\n\n${text}\n\n`;

const converter: Turndown = new Turndown({ headingStyle: "atx", codeBlockStyle: "fenced", emDelimiter: "*", hr: "***" })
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
  .addRule("image", {
    filter: "img",
    replacement(_, node) {
      const label = converter.escape((node.getAttribute("alt") ?? "").replace(/\s+/g, " "));
      const address = node
        .getAttribute("src")
        ?.replace(/\s/g, encodeURIComponent)
        .replace(/[<>()]/g, "\\$&");
      const title = node.getAttribute("title")?.replace(/\s+/g, " ").replace(/["\\]/g, "\\$&");
      return address ? `![${label}](${address}${title ? ` "${title}"` : ""})` : label;
    },
  })
  .addRule("code", { filter: "pre", replacement: (_, node) => block(codeOf(node)) })
  .addRule("ownLine", { filter: ["caption", "details", "summary", "legend", "option"], replacement: block })
  .addRule("picturedBox", { filter: (node) => node.matches("li[aria-checked] > img"), replacement: () => "" })
  .addRule("table", {
    filter: "table",
    replacement(_, node) {
      const table = node as HTMLTableElement;
      const captions = [...table.querySelectorAll<HTMLElement>(":scope > caption")];
      const above = captions.map((caption) => converter.turndown(caption));
      const grid = table.rows.length ? tableSource(readCells(table)) : "";
      return block([...above, grid].filter(Boolean).join("\n\n"));
    },
  })
  // A cell holds no blocks. Their words go on lines of their own, and a table within it gets a line for each row.
  .addRule("blockInCell", {
    filter: (node) => node.matches("table, blockquote, hr, h1, h2, h3, h4, h5, h6") && isInCell(node),
    replacement: block,
  })
  .addRule("cellInCell", {
    filter: ["td", "th"],
    replacement: (text, node) => text.trim() + (node.nextElementSibling ? ", " : ""),
  });

const escapeMarkdown = converter.escape.bind(converter);
converter.escape = (text) =>
  escapeSigns(escapeMarkdown(text))
    .replace(/<(?=[a-z/!])/gi, "\\<")
    .replace(/(?<=[\p{L}\p{N}])\\_(?=[\p{L}\p{N}])/gu, "_");

/** A cell holds no blocks, so what would start one needs no backslash there. */
function cellText(cell: HTMLElement): string {
  const lines = converter.turndown(cell).split(/\s*\n\s*/);
  return lines.map((line) => line.replace(/^\\(?=[-+>]|=(?!\\?=)|#+ )|(?<=^\d+)\\(?=\. )/, "")).join("\n");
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

/** HTML as the text of one cell. */
export function toCellText(html: string): string {
  const body = parse(html);
  const cell = body.ownerDocument.createElement("td");
  cell.append(...body.childNodes);
  return cellText(cell);
}

/** The cells of HTML that is one table and nothing else, as a spreadsheet copies it. */
export function cellsOf(html: string): string[][] | undefined {
  const body = parse(html);
  for (const style of body.querySelectorAll("style")) style.remove();
  const table = body.querySelector("table");
  const isAlone = table?.textContent?.trim() === body.textContent?.trim() && !table?.caption?.textContent?.trim();
  return table && isAlone ? readCells(table) : undefined;
}
