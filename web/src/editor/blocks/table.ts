import type { EditorView } from "@codemirror/view";
import { button, el } from "../preview/dom";
import * as model from "../table";
import type { BlockEditor, BlockKind, ParsedNote } from "./types";

/** The hidden comments in a table. Their offsets count from its start. */
type Comments = ParsedNote["hidden"];

const rowHeight = 38;
const grids = new WeakMap<Element, Grid>();

export const table: BlockKind = {
  showsLinks: true,
  enter: enterTable,
  find: ({ state, tree, hidden }) =>
    tree.topNode.getChildren("Table").map((node) => {
      const { from } = state.doc.lineAt(node.from);
      const { to } = state.doc.lineAt(node.to);
      const source = state.sliceDoc(from, to);
      const comments = hidden
        .filter((span) => span.from < to && span.to > from)
        .map((span) => ({ from: Math.max(span.from, from) - from, to: Math.min(span.to, to) - from }));
      return {
        from,
        to,
        signature: source + JSON.stringify(comments),
        estimatedHeight: (source.split("\n").length - 1) * rowHeight,
        draw(editor) {
          const grid = new Grid(editor, source, comments);
          grids.set(grid.dom, grid);
          return grid.dom;
        },
        update(dom) {
          grids.get(dom)?.draw(source, comments, state.selection.main.head - from);
          return grids.has(dom);
        },
      };
    }),
};

/** Starts editing the first or last row of the table that begins at a position. */
export function enterTable(view: EditorView, at: number, edge: "first" | "last"): boolean {
  const dom = [...view.contentDOM.querySelectorAll(".md-table")].find((table) => view.posAtDOM(table) === at);
  const grid = dom && grids.get(dom);
  grid?.edit(edge === "first" ? 0 : grid.table.rows.length - 1, 0);
  return grid !== undefined;
}

/** A table whose cells are edited in place. Each keystroke goes straight into the note's text. */
class Grid {
  readonly view: EditorView;
  readonly body = el("table");
  readonly input = el("textarea", { rows: "1", "aria-label": "Table cell" });
  readonly dom = el("div", { class: "md-table" }, el("div", { class: "md-table-scroll", tabindex: "0" }, this.body));
  table = model.parseTable("");
  length = 0;
  row = 0;
  column = 0;

  constructor(
    readonly editor: BlockEditor,
    source: string,
    comments: Comments,
  ) {
    const { view } = editor;
    this.view = view;
    const tool = (label: string, run: () => void) => button(label, "button ghost small", run);
    const tools = [
      tool("Add row", () => this.reshape(model.addRow(this.table, this.row), this.row + 1, this.column)),
      tool("Add column", () => this.reshape(model.addColumn(this.table, this.column), this.row, this.column + 1)),
      tool("Delete row", () => this.reshape(model.removeRow(this.table, this.row), this.row, this.column)),
      tool("Delete column", () => this.reshape(model.removeColumn(this.table, this.column), this.row, this.column)),
      tool("Delete table", () => {
        const start = view.posAtDOM(this.dom);
        view.dispatch({ changes: { from: start, to: start + this.length }, selection: { anchor: start } });
        view.focus();
      }),
    ];
    this.dom.append(el("div", { class: "md-table-tools" }, ...tools));
    this.body.onmousedown = (event) => {
      const target = event.target as Element;
      const cell = target.closest<HTMLTableCellElement>("th, td");
      if (!cell || view.state.readOnly || target.closest("a, [data-tag], textarea")) return;
      event.preventDefault();
      this.edit((cell.parentElement as HTMLTableRowElement).rowIndex, cell.cellIndex);
    };
    this.input.oninput = () => {
      const row = this.table.rows[this.row];
      if (row) this.change([model.setCell(row, this.column, this.input.value)]);
    };
    this.input.onkeydown = (event) => {
      if (!event.isComposing && this.handleKey(event)) event.preventDefault();
    };
    this.input.onblur = (event) => {
      // Leaving the window, or tabbing to the table's buttons, keeps the cell open.
      const stays = !document.hasFocus() || this.dom.contains(event.relatedTarget as Node | null);
      if (!stays) queueMicrotask(() => document.activeElement !== this.input && this.input.remove());
    };
    this.draw(source, comments);
  }

  /** Somebody else may have added or removed rows and columns, so the open cell is found again by the cursor. */
  followCursor(cursor: number) {
    const place = model.cellAt(this.table, cursor);
    if (!place || (place.row === this.row && place.column === this.column)) return;
    this.row = place.row;
    this.column = place.column;
    const hadFocus = document.activeElement === this.input;
    queueMicrotask(() => this.moveInput(hadFocus)); // The focus must not move while the editor draws.
  }

  moveInput(focus: boolean) {
    const cell = this.body.rows[this.row]?.cells[this.column];
    if (cell?.contains(this.input) || this.view.state.readOnly) return;
    cell?.append(this.input);
    if (focus) this.input.focus();
  }

  /** Brings the cells up to date without touching the focused input, whose cursor would be lost. */
  draw(source: string, comments: Comments, cursor = 0) {
    this.table = model.parseTable(source);
    if (this.input.isConnected) this.followCursor(cursor);
    this.length = source.length;
    const columns = this.table.rule.cells.length;
    while (this.body.rows.length > this.table.rows.length) this.body.deleteRow(-1);
    this.table.rows.forEach((row, r) => {
      const tr = this.body.rows[r] ?? this.body.insertRow();
      while (tr.cells.length > columns) tr.deleteCell(-1);
      for (let c = 0; c < columns; c++) {
        const cell = tr.cells[c] ?? tr.appendChild(el(r ? "td" : "th", {}, el("div")));
        cell.style.textAlign = model.alignment(this.table, c);
        cell.firstElementChild?.replaceChildren(...this.render(source, row.cells[c], comments));
      }
    });
    if (this.view.state.readOnly) this.input.remove();
    if (this.input.value.trim() !== this.cellText()) this.input.value = this.cellText();
  }

  /** Renders a cell's text, with the parts that are hidden comments marked. */
  render(source: string, cell: model.Cell | undefined, comments: Comments): Node[] {
    if (!cell) return [];
    const part = (from: number, to: number) => this.editor.renderInline(source.slice(from, to));
    const parts: Node[] = [];
    let at = cell.from;
    for (const comment of comments.filter(({ from, to }) => from < cell.to && to > cell.from)) {
      const from = Math.max(comment.from, at);
      const to = Math.min(comment.to, cell.to);
      parts.push(part(at, from), el("span", { class: "md-hidden" }, part(from, to)));
      at = to;
    }
    return [...parts, part(at, cell.to)];
  }

  cellText(): string {
    return model.typedText(this.table.rows[this.row]?.cells[this.column]);
  }

  edit(row: number, column: number) {
    this.row = Math.min(row, this.table.rows.length - 1);
    this.column = Math.min(column, this.table.rule.cells.length - 1);
    this.input.value = this.cellText();
    this.body.rows[this.row]?.cells[this.column]?.append(this.input);
    this.input.focus();
    // The toolbar acts on the editor's own cursor, so that cursor follows the cell.
    const end = this.table.rows[this.row]?.cells[this.column]?.to ?? 0;
    this.editor.moveCursor(this.view.posAtDOM(this.dom) + end);
  }

  change(edits: model.Edit[]) {
    const start = this.view.posAtDOM(this.dom);
    const changes = edits.map(({ from, to = from, insert }) => ({ from: start + from, to: start + to, insert }));
    this.view.dispatch({ changes, userEvent: "input.type" });
  }

  reshape(edits: model.Edit[], row: number, column: number) {
    this.change(edits);
    this.edit(row, column);
  }

  leave(side: "above" | "below") {
    const { view } = this;
    const start = view.posAtDOM(this.dom);
    const end = start + this.length;
    // A line right under a table would become one more row of it.
    if (side === "below" && end + 1 >= view.state.doc.length) {
      const insert = "\n\n".slice(view.state.doc.length - end);
      view.dispatch({ changes: { from: view.state.doc.length, insert }, selection: { anchor: end + 2 } });
    } else {
      const blankBelow = view.state.sliceDoc(end, end + 2) === "\n\n";
      view.dispatch({ selection: { anchor: side === "above" ? Math.max(0, start - 1) : end + (blankBelow ? 2 : 1) } });
    }
    view.focus();
  }

  handleKey(event: KeyboardEvent): boolean {
    const { row, column } = this;
    const columns = this.table.rule.cells.length;
    const lastRow = row === this.table.rows.length - 1;
    if (event.ctrlKey || event.metaKey) {
      const key = event.key.toLowerCase();
      if (key !== "z" && key !== "y") return false;
      if (key === "y" || event.shiftKey) this.editor.redo();
      else this.editor.undo();
      return true;
    }
    switch (event.key) {
      case "Tab": {
        const next = row * columns + column + (event.shiftKey ? -1 : 1);
        if (next < 0) this.leave("above");
        else if (lastRow && next % columns === 0 && !event.shiftKey)
          this.reshape(model.addRow(this.table, row), row + 1, 0);
        else this.edit(Math.floor(next / columns), next % columns);
        return true;
      }
      case "Enter":
      case "ArrowDown":
        if (lastRow) this.leave("below");
        else this.edit(row + 1, column);
        return true;
      case "ArrowUp":
        if (row === 0) this.leave("above");
        else this.edit(row - 1, column);
        return true;
      case "Escape":
        this.leave("below");
        return true;
    }
    return false;
  }
}
