import type { EditorState } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import { el } from "../preview/dom";
import { shownSource } from "../preview/shownSource";
import { drawingOf } from "./drawing";
import type { BlockEditor, BlockKind } from "./types";

/** A table in a list or a quote. It is edited as Markdown, because its lines start with the marks of those. */
export const nestedTable: BlockKind = {
  nodes: ["Table"],
  showsLinks: true,
  find: ({ state, nodes }) =>
    nodes
      .filter(({ parent }) => parent?.name !== "Document")
      .map((node) => {
        const [rule] = node.getChildren("TableDelimiter");
        const aligns = state.sliceDoc(rule?.from, rule?.to).match(/:?-+:?/g) ?? [];
        const rows = [...node.getChildren("TableHeader"), ...node.getChildren("TableRow")].map((row) =>
          cells(state, row),
        );
        return drawingOf(state, node, JSON.stringify([aligns, rows]), (editor) => draw(editor, rows, aligns));
      }),
};

function cells(state: EditorState, row: SyntaxNode): string[] {
  return shownSource(state, row)
    .replace(/^\s*\|/, "")
    .split(/(?<!\\)\|/);
}

function draw({ renderInline }: BlockEditor, rows: string[][], aligns: string[]): HTMLElement {
  const table = el("table");
  for (const [index, row] of rows.entries()) {
    const columns = Math.max(aligns.length, row.findLastIndex((text) => text.trim()) + 1);
    const drawn = Array.from({ length: columns }, (_, column) => {
      const align = aligns[column] ?? "";
      const cell = el(index ? "td" : "th", {}, renderInline(row[column]?.trim() ?? ""));
      cell.style.textAlign = align.endsWith(":") ? (align.startsWith(":") ? "center" : "right") : "left";
      return cell;
    });
    table.insertRow().append(...drawn);
  }
  return el("div", { class: "md-nested-table", tabindex: "0" }, table);
}
