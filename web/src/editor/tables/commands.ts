// What keys and menus do in the editor of a cell.
import { completionStatus } from "@codemirror/autocomplete";
import type { ChangeSet } from "@codemirror/state";
import type { Command, EditorView, KeyBinding } from "@codemirror/view";
import { blockInsertion } from "../edit/insert";
import { lineBelow } from "../edit/keys";
import { type Alignment, type Place, type Table, tableSource } from "../table";
import { redo, undo } from "../undo/history";
import * as edits from "./edits";
import { type CellSession, cellSession, noteEditor, sessionOfCell } from "./session";

type Run = (session: CellSession, place: Place, table: Table, from: number) => unknown;

function inTable(run: Run): Command {
  return ({ state }) => {
    const session = state.facet(sessionOfCell);
    const { cell, shown } = session ?? {};
    return (
      !!session && !!cell && !!shown && run(session, { row: cell.row, column: cell.column }, shown, cell.from) !== false
    );
  };
}

/** A command that changes the table, and then edits the cell some rows and columns on. */
function reshape(change: (table: Table, place: Place) => ChangeSet, rows = 0, columns = 0): Command {
  return inTable((session, place, table) => {
    const changes = change(table, place);
    if (!changes.empty) session.reshape(() => changes, { row: place.row + rows, column: place.column + columns });
  });
}

export const addRow = (below: boolean) =>
  reshape((table, { row }) => edits.addRow(table, row + Number(below)), Number(below));

export const addColumn = (right: boolean) =>
  reshape((table, { column }) => edits.addColumn(table, column + Number(right)), 0, Number(right));

export const removeRow = reshape((table, { row }) => edits.removeRow(table, row));

export const removeColumn = reshape((table, { column }) => edits.removeColumn(table, column));

export const moveRow = (down: boolean) => reshape((table, { row }) => edits.moveRow(table, row, down), down ? 1 : -1);

export const moveColumn = (right: boolean) =>
  reshape((table, { column }) => edits.moveColumn(table, column, right), 0, right ? 1 : -1);

export const align = (side: Alignment) => reshape((table, { column }) => edits.align(table, column, side));

export const fillCells = (cells: string[][]) => reshape((table, place) => edits.fillCells(table, place, cells));

export const sort = (descending: boolean) =>
  inTable((session, { row, column }, table) => {
    const order = edits.sortedRows(table, column, descending);
    session.reshape(() => edits.reorderRows(table, order), { row: order.indexOf(row), column });
  });

export const removeTable = inTable((session, _place, _table, from) => {
  const to = from + (session.cell?.table.source.length ?? 0);
  session.close();
  session.view.dispatch({ changes: { from, to }, selection: { anchor: from }, userEvent: "format" });
  session.view.focus();
});

/** Puts a table into the note, and edits its first cell. */
export function insertTable(view: EditorView): boolean {
  const note = noteEditor(view);
  const source = tableSource([["", ""], [], []]);
  note.dispatch(blockInsertion(note.state, { before: "", after: source }), {
    userEvent: "input.insert",
    scrollIntoView: true,
  });
  note.plugin(cellSession)?.open(note.state.selection.main.head, { row: 0, column: 0 });
  return true;
}

/** Undoes or redoes in the note, and goes to where that was. */
export function history(command: Command): Command {
  return (view) => {
    const note = noteEditor(view);
    if (command(note) && note !== view && !note.plugin(cellSession)?.openAtCursor()) note.focus();
    return true;
  };
}

function nextCell(forward: boolean, addsRow: boolean): Command {
  return inTable((session, { row, column }, table, from) => {
    const columns = table.rule.cells.length;
    const index = row * columns + Math.min(column + (forward ? 1 : -1), columns - Number(!forward));
    const place = { row: Math.floor(index / columns), column: index % columns };
    if (index < 0) session.leave("above");
    else if (place.row < table.rows.length) session.open(from, place, forward && !addsRow ? "start" : "end");
    else if (addsRow) session.reshape((now) => edits.addRow(now, place.row), place);
    else session.leave("below");
  });
}

function nextRow(down: boolean): Command {
  return inTable((session, { row, column }, table, from) => {
    const next = row + (down ? 1 : -1);
    if (table.rows[next]) session.open(from, { row: next, column });
    else session.leave(down ? "below" : "above");
  });
}

/** Enter in the last row starts a paragraph, so that what is typed next never joins the text below. */
const enter = inTable((session, { row, column }, table, from) => {
  if (table.rows[row + 1]) return session.open(from, { row: row + 1, column });
  const end = from + (session.cell?.table.source.length ?? 0);
  session.close();
  session.view.dispatch(lineBelow(session.view.state, end));
  return session.view.focus();
});

function atSide(forward: boolean): Command {
  return (view) => {
    const { head, empty } = view.state.selection.main;
    return empty && head === (forward ? view.state.doc.length : 0) && nextCell(forward, false)(view);
  };
}

function atTopOrBottom(down: boolean): Command {
  return (view) => {
    const [here, edge] = [view.state.selection.main.head, down ? view.state.doc.length : 0].map((at) =>
      view.coordsAtPos(at),
    );
    return Math.abs((here?.top ?? 0) - (edge?.top ?? 0)) < 8 && nextRow(down)(view);
  };
}

export const cellKeys: KeyBinding[] = [
  { key: "Tab", run: nextCell(true, true), shift: nextCell(false, true) },
  { key: "Enter", run: enter },

  { key: "ArrowRight", run: atSide(true) },
  { key: "ArrowLeft", run: atSide(false) },
  { key: "ArrowDown", run: atTopOrBottom(true) },
  { key: "ArrowUp", run: atTopOrBottom(false) },
  { key: "Mod-z", run: history(undo), shift: history(redo), preventDefault: true },
  { key: "Mod-y", run: history(redo), preventDefault: true },
];

/** Escape closes a list of choices first, but not one that is only being looked for. */
export const leaveOnEscape: KeyBinding = {
  key: "Escape",
  run: (view) => completionStatus(view.state) !== "active" && inTable((session) => session.leave("below"))(view),
};
