import "../tables/table.css";
import { attachFiles } from "../attach";
import { wholeLines } from "../edit/context";
import { button, el } from "../preview/dom";
import { alignment, type Cell, parseTable, type Table } from "../table";
import { addColumn, addRow } from "../tables/edits";
import { cellSession, redraw } from "../tables/session";
import type { BlockEditor, BlockKind, ParsedNote } from "./types";

/** The hidden comments in a table. Their offsets count from its start. */
type Comments = ParsedNote["hidden"];

const rowHeight = 38;
const grids = new WeakMap<Element, Grid>();

export const table: BlockKind = {
  nodes: ["Table"],
  showsLinks: true,
  enter: (view, at, edge) =>
    view.plugin(cellSession)?.open(at, { row: edge === "first" ? 0 : Number.POSITIVE_INFINITY, column: 0 }) ?? false,
  find: ({ state, nodes, hidden }) =>
    nodes
      .filter(({ parent }) => parent?.name === "Document")
      .map((node) => {
        const { from, to } = wholeLines(state, node);
        const source = state.sliceDoc(from, to);
        const comments = hidden
          .filter((span) => span.from < to && span.to > from)
          .map((span) => ({ from: Math.max(span.from, from) - from, to: Math.min(span.to, to) - from }));
        return {
          from,
          to,
          signature: source + JSON.stringify(comments),
          estimatedHeight: (source.split("\n").length - 1) * rowHeight,
          draw: (editor) => new Grid(editor, source, comments).dom,
          update(dom) {
            grids.get(dom)?.update(source, comments);
            return grids.has(dom);
          },
        };
      }),
};

/** A drawn table. A click on a cell hands it to the session in ../tables, which puts an editor into it. */
class Grid {
  readonly body = el("table");
  readonly dom = el("div", { class: "md-table" }, el("div", { class: "md-table-scroll", tabindex: "0" }, this.body));
  table: Table;
  /** What each cell was last drawn from. */
  drawn = new WeakMap<Element, string>();

  constructor(
    readonly editor: BlockEditor,
    source: string,
    public comments: Comments,
  ) {
    this.table = parseTable(source);
    grids.set(this.dom, this);
    redraw.set(this.dom, () => this.draw());
    this.body.onmousedown = (event) => {
      if (event.button === 0 && !(event.target as Element).closest("a, [data-tag]")) this.openAt(event);
    };
    this.body.ondragover = (event) => {
      if (this.session && event.dataTransfer?.types.includes("Files")) event.preventDefault();
    };
    this.body.ondrop = (event) => {
      const files = [...(event.dataTransfer?.files ?? [])];
      if (files.length && this.openAt(event)) void attachFiles(editor.view, files);
    };
    this.dom.append(this.adder("row"), this.adder("column"));
    this.draw();
  }

  get session() {
    return this.editor.view.plugin(cellSession);
  }

  /** Opens the cell under the pointer, unless it is open already. */
  openAt(event: MouseEvent): boolean {
    const target = event.target as Element;
    const cell = target.closest<HTMLTableCellElement>("th, td");
    if (!cell || !this.session || target.closest(".md-table .cm-editor")) return false;
    event.preventDefault();
    const place = { row: (cell.parentElement as HTMLTableRowElement).rowIndex, column: cell.cellIndex };
    if (cell.querySelector(".cm-editor")) this.session.cell?.editor.focus();
    else this.session.open(this.editor.view.posAtDOM(this.dom), place, { x: event.clientX, y: event.clientY });
    return true;
  }

  /** A button along an edge of the table. The keyboard has the toolbar and shortcuts for the same. */
  adder(what: "row" | "column"): HTMLElement {
    const add = button("", `md-table-add md-table-add-${what}`, () => {
      const [rows, columns] = [this.table.rows.length, this.table.rule.cells.length];
      this.session?.open(this.editor.view.posAtDOM(this.dom), { row: 0, column: 0 });
      if (what === "row") this.session?.reshape((now) => addRow(now, rows), { row: rows, column: 0 });
      else this.session?.reshape((now) => addColumn(now, columns), { row: 0, column: columns });
    });
    return Object.assign(add, { title: `Add ${what}`, ariaLabel: `Add ${what}`, tabIndex: -1 });
  }

  update(source: string, comments: Comments) {
    // With the same text, it is the links or the mode that have changed.
    if (source === this.table.source) this.drawn = new WeakMap();
    this.table = parseTable(source);
    this.comments = comments;
    this.draw();
  }

  /** Brings the cells up to date around the open one, which would lose the focus if it were moved. */
  draw() {
    const { body, session } = this;
    const open = session?.cell?.table.source === this.table.source ? session.cell : undefined;
    const holder =
      open && body.contains(open.editor.dom) ? open.editor.dom.closest<HTMLTableCellElement>("th, td") : null;
    const table = (holder && session?.shown) || this.table;
    const headed = table.rule.cells.length;
    if (open && holder) this.makeRoom(holder, open.row, open.column);

    while (body.rows.length > table.rows.length) body.deleteRow(-1);
    for (const [r, row] of table.rows.entries()) {
      const tr = body.rows[r] ?? body.insertRow();
      tr.classList.toggle("md-row-deleted", !!holder && open?.lostRow !== undefined && open.row === r);
      // Markdown drops the cells past the last header, but whoever edits must be able to see and move their words.
      const columns = Math.max(headed, row.cells.length);
      while (tr.cells.length > columns) tr.deleteCell(-1);
      for (let c = 0; c < columns; c++) {
        const cell = tr.cells[c] ?? tr.appendChild(newCell(r));
        cell.classList.toggle("md-cell-extra", c >= headed);
        this.drawCell(cell, table, row.cells[c], c, r === 0);
      }
    }
  }

  /** Adds or removes rows and cells before the open cell, until it stands at its place. */
  makeRoom(holder: HTMLTableCellElement, row: number, column: number) {
    const tr = holder.parentElement as HTMLTableRowElement;
    if ((row === 0) !== (tr.rowIndex === 0)) return;
    while (tr.rowIndex < row) this.body.insertRow(1);
    while (tr.rowIndex > row) this.body.deleteRow(1);
    while (holder.cellIndex < column) tr.prepend(newCell(row));
    while (holder.cellIndex > column) tr.deleteCell(0);
  }

  drawCell(element: HTMLElement, table: Table, cell: Cell | undefined, column: number, isHeader: boolean) {
    const comments = cell ? this.comments.filter(({ from, to }) => from < cell.to && to > cell.from) : [];
    const side = alignment(table, column);
    const signature = `${side} ${column} ${comments.length && JSON.stringify([cell?.from, comments])} ${cell?.text}`;
    if (this.drawn.get(element) === signature) return;
    this.drawn.set(element, signature);
    element.style.textAlign = side;
    const hint = isHeader && !cell?.text ? [el("span", { class: "md-table-hint" }, `Column ${column + 1}`)] : [];
    element.firstElementChild?.replaceChildren(...hint, ...(cell ? this.render(table.source, cell, comments) : []));
  }

  /** Renders a cell's text, with the parts that are hidden comments marked. */
  render(source: string, cell: Cell, comments: Comments): Node[] {
    const part = (from: number, to: number) => this.editor.renderInline(source.slice(from, to).replaceAll("\\|", "|"));
    const parts: Node[] = [];
    let at = cell.from;
    for (const comment of comments) {
      const from = Math.max(comment.from, at);
      const to = Math.min(comment.to, cell.to);
      parts.push(part(at, from), el("span", { class: "md-hidden" }, part(from, to)));
      at = to;
    }
    return [...parts, part(at, cell.to)];
  }
}

const newCell = (row: number) => el(row ? "td" : "th", {}, el("div"));
