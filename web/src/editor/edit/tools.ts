// Which buttons and menus the toolbar has.
import type { EditorState } from "@codemirror/state";
import { ChevronDown, Columns3, Ellipsis, Info, List, type LucideIcon, Plus, Rows3, Type } from "lucide-react";
import * as all from "../actions";
import * as table from "../tables/actions";
import type { Action } from "./action";

export interface ActionMenu {
  label: string;
  icon: LucideIcon;
  /** Whether a wide toolbar shows the label. */
  named?: boolean;
  sections: (state: EditorState) => Action[][];
}

export type Tool = Action | ActionMenu;

const menu = (label: string, icon: LucideIcon, ...sections: Action[][]): ActionMenu => ({
  label,
  icon,
  sections: () => sections,
});

/** Those of some actions that have a use at the cursor. */
const usable = (state: EditorState, actions: Action[]) => actions.filter(({ applies }) => applies?.(state) ?? true);

const rows = { ...menu("Row", Rows3, table.rowActions, [table.deleteTable]), named: true };
const columns = { ...menu("Column", Columns3, table.columnActions, table.sorting, table.alignments), named: true };
const styles = [all.bold, all.italic, ...all.otherStyles];
const [undo, redo] = all.undoing;

const more = (first: Action[], withCallouts: boolean): ActionMenu => ({
  label: "More",
  icon: Ellipsis,
  sections: (state) => [
    first,
    all.moves,
    usable(state, [all.codeLanguage]),
    ...(withCallouts && all.callout.isActive?.(state) ? [all.calloutKinds, all.calloutFolding] : []),
  ],
});

export function wideTools(cell: boolean): Tool[][] {
  const insert = {
    ...menu("Insert", Plus, [all.divider, ...all.moreBlocks], all.moreInline, [all.property]),
    named: true,
  };
  const links = [all.link, ...all.sources];
  if (cell) return [all.undoing, styles, links, [rows, columns], [insert, more([], false)]];
  return [
    all.undoing,
    [...all.headings.slice(0, 3), menu("Text style", ChevronDown, [all.plainText, ...all.headings])],
    styles,
    [...all.lists, ...all.indents],
    links,
    [all.newTable, all.quote, menu("Callout", Info, all.calloutKinds, all.calloutFolding), all.codeBlock],
    [insert, more([], false)],
  ];
}

export function narrowTools(cell: boolean): Tool[][] {
  const text = menu("Text style", Type, cell ? [] : [all.plainText, ...all.headings], all.otherStyles);
  const insert = menu("Insert", Plus, all.sources, all.blocks, all.moreInline, [all.property]);
  const middle = cell ? [rows, columns] : [menu("List", List, all.lists), ...all.indents];
  return [[undo, text, all.bold, all.italic, ...middle, all.link, insert, more([redo], true)]];
}
