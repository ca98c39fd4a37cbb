// What the toolbar, the shortcuts and the "/" menu offer in a table.
import type { EditorState } from "@codemirror/state";
import * as icons from "lucide-react";
import type { Action } from "../edit/action";
import { type Alignment, alignment } from "../table";
import * as table from "./commands";
import { sessionOfCell } from "./session";

/** Whether the open cell has some rows and columns beside it. The header counts as no row. */
function hasRoom(rows: number, columns = 0) {
  return (state: EditorState) => {
    const { cell, shown } = state.facet(sessionOfCell) ?? {};
    if (!cell || !shown) return false;
    if (columns) return shown.rule.cells[cell.column + columns] !== undefined;
    return cell.row > 0 && cell.row + rows > 0 && cell.row + rows < shown.rows.length;
  };
}

export const rowActions: Action[] = [
  { label: "Add row above", icon: icons.BetweenHorizontalEnd, run: table.addRow(false), applies: hasRoom(0) },
  { label: "Add row below", icon: icons.BetweenHorizontalStart, key: "Mod-Enter", run: table.addRow(true) },
  { label: "Move row up", icon: icons.ArrowUp, key: "Alt-ArrowUp", run: table.moveRow(false), applies: hasRoom(-1) },
  {
    label: "Move row down",
    icon: icons.ArrowDown,
    key: "Alt-ArrowDown",
    run: table.moveRow(true),
    applies: hasRoom(1),
  },
  { label: "Delete row", icon: icons.Trash2, run: table.removeRow, applies: hasRoom(0) },
];

export const columnActions: Action[] = [
  { label: "Add column left", icon: icons.BetweenVerticalEnd, run: table.addColumn(false) },
  { label: "Add column right", icon: icons.BetweenVerticalStart, key: "Mod-Alt-Enter", run: table.addColumn(true) },
  {
    label: "Move column left",
    icon: icons.ArrowLeft,
    key: "Mod-[",
    run: table.moveColumn(false),
    applies: hasRoom(0, -1),
  },
  {
    label: "Move column right",
    icon: icons.ArrowRight,
    key: "Mod-]",
    run: table.moveColumn(true),
    applies: hasRoom(0, 1),
  },
  {
    label: "Delete column",
    icon: icons.Trash2,
    run: table.removeColumn,
    applies: (state) => hasRoom(0, -1)(state) || hasRoom(0, 1)(state),
  },
];

export const sorting: Action[] = [
  { label: "Sort ascending", icon: icons.ArrowDownAZ, run: table.sort(false) },
  { label: "Sort descending", icon: icons.ArrowDownZA, run: table.sort(true) },
];

function aligned(label: string, icon: icons.LucideIcon, side: Alignment): Action {
  function isActive(state: EditorState) {
    const cell = state.facet(sessionOfCell)?.cell;
    return cell !== undefined && alignment(cell.table, cell.column) === side;
  }
  return { label, icon, run: table.align(side), isActive };
}

export const alignments = [
  aligned("Align left", icons.TextAlignStart, "left"),
  aligned("Align centre", icons.TextAlignCenter, "center"),
  aligned("Align right", icons.TextAlignEnd, "right"),
];

export const deleteTable: Action = { label: "Delete table", icon: icons.Trash2, run: table.removeTable };
