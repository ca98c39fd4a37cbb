import { startCompletion } from "@codemirror/autocomplete";
import type { EditorState } from "@codemirror/state";
import type { Command } from "@codemirror/view";
import {
  Bold,
  Code,
  FileSymlink,
  Heading1,
  Heading2,
  Heading3,
  Highlighter,
  Image,
  Info,
  Italic,
  Link,
  List,
  ListOrdered,
  ListTodo,
  type LucideIcon,
  Minus,
  SquareCode,
  Strikethrough,
  Table,
  TextQuote,
} from "lucide-react";
import { chooseFiles } from "./attach";
import { enterTable } from "./blocks/table";
import * as edit from "./commands";

/** One way to format, offered by the toolbar, by its shortcut and, for blocks, by the "/" menu. */
export interface Action {
  label: string;
  icon: LucideIcon;
  key?: string;
  run: Command;
  isActive?: (state: EditorState) => boolean;
}

function inline(label: string, icon: LucideIcon, key: string, node: string, mark: string): Action {
  return { label, icon, key, run: edit.toggleInline(node, mark), isActive: (state) => !!edit.enclosing(state, node) };
}

function lines(label: string, icon: LucideIcon, key: string, kind: edit.LineKind): Action {
  const isActive = (state: EditorState) => edit.kindOf(state.doc.lineAt(state.selection.main.head)) === kind;
  return { label, icon, key, run: edit.toggleLines(kind), isActive };
}

const insertTable: Command = (view) => {
  if (!edit.insertBlock("", "| Column 1 | Column 2 |\n| --- | --- |\n|  |  |")(view)) return false;
  const at = view.state.selection.main.head;
  // The table is drawn once the cursor is off it; then its first cell takes over.
  view.dispatch({ selection: { anchor: view.state.doc.line(view.state.doc.lineAt(at).number + 3).from } });
  enterTable(view, at, "first");
  return true;
};

const headings = [
  lines("Heading 1", Heading1, "Mod-Alt-1", "h1"),
  lines("Heading 2", Heading2, "Mod-Alt-2", "h2"),
  lines("Heading 3", Heading3, "Mod-Alt-3", "h3"),
];

const styles = [
  inline("Bold", Bold, "Mod-b", "StrongEmphasis", "**"),
  inline("Italic", Italic, "Mod-i", "Emphasis", "*"),
  inline("Strikethrough", Strikethrough, "Mod-Shift-x", "Strikethrough", "~~"),
  inline("Highlight", Highlighter, "Mod-Shift-h", "Highlight", "=="),
  inline("Code", Code, "Mod-Shift-e", "InlineCode", "`"),
];

const lists = [
  lines("Bulleted list", List, "Mod-Shift-8", "bullet"),
  lines("Numbered list", ListOrdered, "Mod-Shift-7", "number"),
  lines("Task list", ListTodo, "Mod-Shift-9", "task"),
];

const links: Action[] = [
  { label: "Link", icon: Link, key: "Mod-Shift-u", run: edit.insertLink },
  { label: "Link to a note", icon: FileSymlink, run: (view) => edit.insertWikilink(view) && startCompletion(view) },
  { label: "Image or file", icon: Image, run: chooseFiles },
];

const blocks: Action[] = [
  { label: "Table", icon: Table, run: insertTable },
  {
    label: "Quote",
    icon: TextQuote,
    run: edit.toggleQuote,
    isActive: (state) => !!edit.enclosing(state, "Blockquote"),
  },
  { label: "Callout", icon: Info, run: edit.insertBlock("> [!note]\n> ") },
  { label: "Code block", icon: SquareCode, run: edit.insertCodeBlock },
  { label: "Divider", icon: Minus, run: edit.insertBlock("***\n") },
];

export const actionGroups = { headings, styles, lists, links, blocks };

export const slashActions = [...headings, ...lists, ...blocks, ...links];
