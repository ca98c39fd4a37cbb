// The cell that is being edited. It has an editor of its own, and each keystroke there goes straight into the note.
import { Annotation, type ChangeSet, type Extension, Facet, type Text, Transaction } from "@codemirror/state";
import { EditorView, ViewPlugin, type ViewUpdate } from "@codemirror/view";
import { toast } from "../../ui/Toast";
import { difference, type Range } from "../edit/context";
import { keepsHidden } from "../edit/keepHidden";
import { lineBelow } from "../edit/keys";
import { host, hostOf, linksChanged } from "../host";
import { setFocused } from "../preview/cursor";
import { cellAt, lineOf, type Place, type Table, textAt, typedText, writtenText } from "../table";
import { addRow, applied, setCell } from "./edits";
import { fateOf, findCell, type PlacedTable, tableAt } from "./locate";

/** What a cell's editor is made of. It is given to the note's editor. */
export const cellExtensions = Facet.define<Extension>();

/** In a cell's editor, the session that it belongs to. */
export const sessionOfCell = Facet.define<CellSession, CellSession | undefined>({ combine: (values) => values[0] });

/** The drawn tables, each with the function that draws it again. */
export const redraw = new WeakMap<Element, () => void>();

const fromSession = Annotation.define<true>();

interface OpenCell extends PlacedTable, Place {
  editor: EditorView;
  /** The line of its row, if somebody has deleted that. The row stays in view, and typing on brings it back. */
  lostRow?: string;
  typed: boolean;
}

export class CellSession {
  cell: OpenCell | undefined;
  /** What is to be done once the note's editor has finished its update. */
  private todo: (() => void) | undefined;
  private hadFocus = false;
  private readonly checkFocus = () => void (this.cell && setTimeout(() => this.closeIfLeft()));

  constructor(readonly view: EditorView) {
    // The focus may also move on from the toolbar or a dialog.
    addEventListener("focusin", this.checkFocus);
  }

  /** The table as it is shown, with a deleted row that is still being edited. */
  get shown(): Table | undefined {
    const { cell } = this;
    return cell?.lostRow === undefined ? cell?.table : applied(cell.table, addRow(cell.table, cell.row, cell.lostRow));
  }

  /** Edits a cell of the table at a position, with the cursor at its end, its start or a point on the screen. */
  open(at: number, place: Place, cursor: "start" | "end" | { x: number; y: number } = "end"): boolean {
    const { view } = this;
    const found = view.state.readOnly ? undefined : tableAt(view.state, at);
    if (!found) return false;
    const row = Math.max(0, Math.min(place.row, found.table.rows.length - 1));
    const columns = Math.max(found.table.rule.cells.length, found.table.rows[row]?.cells.length ?? 0);
    const column = Math.max(0, Math.min(place.column, columns - 1));
    const doc = typedText(textAt(found.table, { row, column }));
    const editor = new EditorView({
      doc,
      selection: { anchor: cursor === "start" ? 0 : doc.length },
      extensions: [
        view.state.facet(cellExtensions),
        host.of(hostOf(view.state)),
        sessionOfCell.of(this),
        EditorView.updateListener.of((update) => this.onCellUpdate(update)),
        EditorView.domEventObservers({ blur: this.checkFocus }),
      ],
    });
    const previous = this.cell;
    this.cell = { ...found, row, column, editor, typed: false };
    this.hadFocus = true;
    // A table is drawn only while the note's own editor is not focused on it.
    view.contentDOM.blur();
    const effects = [setFocused.of(false), ...(this.grid() ? [] : [EditorView.scrollIntoView(found.from)])];
    view.dispatch({ selection: { anchor: this.notePosition() }, effects, annotations: fromSession.of(true) });
    if (previous) this.discard(previous);
    if (typeof cursor === "object")
      editor.dispatch({ selection: { anchor: editor.posAtCoords(cursor) ?? doc.length } });
    else editor.dispatch({ scrollIntoView: true });
    return true;
  }

  close(): void {
    const { cell } = this;
    this.cell = undefined;
    if (cell) this.discard(cell);
  }

  private discard({ editor }: OpenCell) {
    const grid = editor.dom.closest(".md-table");
    editor.dom.parentElement?.classList.remove("md-cell-open");
    editor.destroy();
    if (grid) redraw.get(grid)?.();
  }

  /** Hands the focus back to the note, on the line above or below the table. */
  leave(side: "above" | "below"): void {
    const { view, cell } = this;
    if (!cell) return;
    this.close();
    const end = cell.from + cell.table.source.length;
    const atTop = cell.from === 0 || view.state.sliceDoc(cell.from - 4, cell.from) === "---\n";
    const textBelow = /^\n\n?[^\n]/.exec(view.state.sliceDoc(end, end + 3))?.[0];
    if (side === "above" && atTop)
      view.dispatch({ changes: { from: cell.from, insert: "\n" }, selection: { anchor: cell.from } });
    else if (side === "above") view.dispatch({ selection: { anchor: cell.from - 1 }, scrollIntoView: true });
    else if (textBelow) view.dispatch({ selection: { anchor: end + 1 }, scrollIntoView: true });
    else view.dispatch(lineBelow(view.state, end));
    view.focus();
  }

  /** Changes the table, and goes on in one of its cells. */
  reshape(change: (table: Table) => ChangeSet, place: Place): void {
    if (this.cell && this.change(change, "format")) this.open(this.cell.from, place);
  }

  private change(change: (table: Table) => ChangeSet, userEvent: string): boolean {
    const { cell, shown } = this;
    if (!cell || !shown) return false;
    const own = change(shown);
    const all = cell.lostRow === undefined ? own : addRow(cell.table, cell.row, cell.lostRow).compose(own);
    const changes: (Range & { insert: Text })[] = [];
    all.iterChanges((from, to, _from, _to, insert) =>
      changes.push({ from: cell.from + from, to: cell.from + to, insert }),
    );
    if (userEvent === "format" && !keepsHidden(this.view.state, this.view.state.changes(changes))) return false;
    Object.assign(cell, { table: applied(shown, own), lostRow: undefined });
    this.view.dispatch({
      changes,
      selection: { anchor: this.notePosition() },
      userEvent,
      annotations: fromSession.of(true),
      filter: false,
    });
    return true;
  }

  /** The note's own cursor follows the cell's, for the toolbar and for the others who see it. */
  private notePosition(): number {
    const { cell } = this;
    if (!cell) return 0;
    const row = cell.table.rows[cell.row] ?? cell.table.rule;
    const { from, to } = row.cells[cell.column] ?? { from: row.to, to: row.to };
    return cell.from + Math.min(to, from + cell.editor.state.selection.main.head);
  }

  private onCellUpdate({ view, transactions, docChanged }: ViewUpdate) {
    const { cell } = this;
    if (cell?.editor !== view || !transactions.length || transactions.some((tr) => tr.annotation(fromSession))) return;
    if (docChanged) this.write();
    else this.view.dispatch({ selection: { anchor: this.notePosition() }, annotations: fromSession.of(true) });
  }

  private write() {
    const { cell } = this;
    if (!cell) return;
    cell.typed = true;
    this.change((table) => setCell(table, cell, cell.editor.state.doc.toString()), "input.type.cell");
  }

  /** The toolbar and its menus and dialogs act on the cell, and leaving the window is no reason to close it either. */
  private closeIfLeft() {
    const inUse = this.cell?.editor.hasFocus || document.activeElement?.closest(".toolbar");
    if (!inUse && document.hasFocus() && !document.querySelector("[role=menu], [role=dialog]")) this.close();
  }

  update(update: ViewUpdate) {
    const { cell } = this;
    if (!cell) return;
    this.hadFocus ||= cell.editor.hasFocus;
    if (!update.docChanged || update.transactions.every((tr) => tr.annotation(fromSession))) return;
    const remote = update.transactions.some((tr) => tr.annotation(Transaction.remote));
    const { changes } = update;
    const end = cell.from + cell.table.source.length;
    if (changes.touchesRange(cell.from - 1, end + 1)) this.follow(cell, update, remote);
    else cell.from = changes.mapPos(cell.from);
  }

  /** Finds the cell again after a change that did not come from it. */
  private follow(cell: OpenCell, { state, changes }: ViewUpdate, remote: boolean) {
    const old = this.shown ?? cell.table;
    const before = textAt(old, cell);
    const row = cell.table.rows[cell.row];
    const own =
      cell.lostRow === undefined ? (row?.cells[cell.column] ?? (row && { from: row.to, to: row.to })) : undefined;
    const range = own && { from: cell.from + own.from, to: cell.from + own.to };
    const fate = range ? fateOf(changes, range) : { removed: true };
    const stray = remote && cell.typed ? fate.stray : undefined;
    const at = range && !fate.removed ? changes.mapPos(range.from, before ? 1 : -1) : undefined;

    // The table is looked at without the stray text, which may have landed anywhere in it.
    const clean = stray ? state.update({ changes: stray, filter: false }).state : state;
    const candidates = [at, changes.mapPos(cell.from, 1), changes.mapPos(cell.from + cell.table.rule.to, -1)];
    changes.iterChanges((_from, _to, newFrom, _newTo, text) => {
      const index = text.length >= cell.table.source.length ? `${text}`.indexOf(cell.table.source) : -1;
      if (index >= 0 && at === undefined) candidates.unshift(newFrom + index);
    });
    let found: PlacedTable | undefined;
    for (const place of candidates)
      found ??= place === undefined ? undefined : tableAt(clean, Math.min(place, clean.doc.length));
    const place = found ? findCell(old, cell, found.table, at === undefined ? at : at - found.from) : {};
    const removeStray = () => stray && this.view.dispatch({ changes: stray, annotations: fromSession.of(true) });

    if (!found || place.column === undefined || (place.row === undefined && !remote)) {
      const focused = this.hadFocus;
      this.cell = undefined;
      this.todo = () => {
        removeStray();
        this.discard(cell);
        if (focused) this.giveUp(found, remote, stray ? before : "");
      };
      return;
    }
    const lostRow = place.row === undefined ? lineOf(old, old.rows[cell.row] ?? old.rule) : undefined;
    if (lostRow !== undefined && cell.lostRow === undefined && !stray) {
      queueMicrotask(() => toast("Somebody deleted this row. If you type on, it comes back."));
    }
    Object.assign(cell, found, {
      row: place.row ?? Math.min(cell.row, found.table.rows.length),
      column: place.column,
      lostRow,
    });
    this.todo = () => {
      removeStray();
      if (stray) return this.write();
      const [text, now] = [cell.editor.state.doc.toString(), textAt(this.shown ?? old, cell)];
      if (writtenText(text) === now) return;
      const edit = difference(text.trim(), typedText(now), text.length - text.trimStart().length);
      cell.editor.dispatch({ changes: edit, annotations: fromSession.of(true), filter: false });
    };
  }

  /** The cell is gone, so typing goes on below the table, after any words of the cell that nobody else has seen. */
  private giveUp(found: PlacedTable | undefined, remote: boolean, unseen: string) {
    const { view } = this;
    if (remote) toast(`Somebody deleted the ${found ? "column" : "table"} that you were editing.`);
    if (remote && found) view.dispatch(lineBelow(view.state, found.from + found.table.source.length));
    if (unseen) view.dispatch(view.state.replaceSelection(typedText(unseen)));
    view.focus();
    this.openAtCursor();
  }

  /** Opens the cell that the note's cursor is in, or nearest to. */
  openAtCursor(): boolean {
    const { head, empty } = this.view.state.selection.main;
    const found = empty ? tableAt(this.view.state, head) : undefined;
    if (!found) return false;
    const { table, from } = found;
    const row = Math.max(
      0,
      table.rows.findLastIndex((line) => from + line.from <= head),
    );
    const atStart = head <= from + (table.rows[row]?.cells[0]?.outerFrom ?? 0);
    return this.open(from, cellAt(table, head - from) ?? { row, column: atStart ? 0 : Number.POSITIVE_INFINITY });
  }

  private grid(): Element | undefined {
    const grids = [...this.view.contentDOM.querySelectorAll(".md-table")];
    return grids.find((grid) => this.view.posAtDOM(grid) === this.cell?.from);
  }

  /** Runs when the note's editor has drawn itself, and may be changed again. */
  afterUpdate(update: ViewUpdate): void {
    const { todo, view } = this;
    this.todo = undefined;
    todo?.();
    const fromHere = update.transactions.some((tr) => tr.annotation(fromSession));
    if (this.cell && view.hasFocus && !fromHere) this.close();
    const linksStale = update.transactions.some((tr) => tr.effects.some((effect) => effect.is(linksChanged)));
    if (linksStale) this.cell?.editor.dispatch({ annotations: fromSession.of(true) });
    if (this.cell) this.attach(this.cell);
    else if (view.hasFocus && this.enteredTable(update)) this.openAtCursor();
  }

  /** Whether the cursor has come to a table from outside. Whoever types a table as Markdown may go on doing so. */
  private enteredTable({ state, startState, transactions, focusChanged, selectionSet }: ViewUpdate): boolean {
    const { head, empty } = state.selection.main;
    const typed = transactions.some((tr) => tr.isUserEvent("input") || tr.annotation(Transaction.remote));
    if (!empty || typed || !(focusChanged || selectionSet) || !state.doc.lineAt(head).text.includes("|")) return false;
    const before = startState.selection.main;
    const undone = transactions.some((tr) => tr.isUserEvent("undo") || tr.isUserEvent("redo"));
    return focusChanged || undone || !tableAt(startState, before.head);
  }

  private attach(cell: OpenCell) {
    const grid = this.grid();
    if (grid) redraw.get(grid)?.();
    const target = grid?.querySelector("table")?.rows[cell.row]?.cells[cell.column];
    if (!target) return;
    if (cell.editor.dom.parentElement !== target) {
      cell.editor.dom.parentElement?.classList.remove("md-cell-open");
      target.classList.add("md-cell-open");
      target.append(cell.editor.dom);
    }
    if (this.hadFocus && !cell.editor.hasFocus) cell.editor.focus();
    this.hadFocus = false;
  }

  destroy() {
    removeEventListener("focusin", this.checkFocus);
    const { cell } = this;
    this.cell = undefined;
    if (cell) queueMicrotask(() => this.discard(cell));
  }
}

export const cellSession = ViewPlugin.fromClass(CellSession, {
  provide: (plugin) => EditorView.updateListener.of((update) => update.view.plugin(plugin)?.afterUpdate(update)),
});

/** The editor that typing goes to: the open cell's, or the note's. */
export const activeEditor = (view: EditorView) => view.plugin(cellSession)?.cell?.editor ?? view;

/** The note's editor, also from that of a cell. */
export const noteEditor = (view: EditorView) => view.state.facet(sessionOfCell)?.view ?? view;
