// Everything that the toolbar, the shortcuts and the "/" menu offer.
import { startCompletion } from "@codemirror/autocomplete";
import type { EditorState } from "@codemirror/state";
import type { Command, EditorView } from "@codemirror/view";
import * as icons from "lucide-react";
import { attempt } from "../ui/Toast";
import { chooseFiles } from "./attach";
import type { Action } from "./edit/action";
import { enclosing, inCell, placeAt } from "./edit/context";
import { commentAt, toggleComment } from "./edit/hide";
import * as insert from "./edit/insert";
import { paragraphBelow } from "./edit/keys";
import * as lines from "./edit/lines";
import { canIndent, indentItems } from "./edit/lists";
import { moveBlocks } from "./edit/move";
import { regionsIn } from "./edit/spans";
import { activeStyles, type TextStyle, toggleStyle } from "./edit/styles";
import { hiddenComments } from "./preview/hidden";
import { alignments, columnActions, rowActions, sorting } from "./tables/actions";
import * as table from "./tables/commands";
import { noteEditor } from "./tables/session";
import { redo, undo } from "./undo/history";

const lineOf = (state: EditorState) => state.doc.lineAt(state.selection.main.head);
const inText = (state: EditorState) => placeAt(state) === "text";

function hasInlineText(state: EditorState): boolean {
  const { from, to } = state.selection.main;
  return insert.takesInline(state) || regionsIn(state, { from, to: Math.min(to, from + 2000) }).length > 0;
}

/** Runs a command in the note, also when the cursor is in a cell. */
function inNote(command: Command): Command {
  return (view) => {
    const note = noteEditor(view);
    const done = command(note);
    if (done) note.focus();
    return done;
  };
}

type Dialogs = typeof import("./edit/dialogs");

let dialogs: Dialogs | undefined;

export async function loadDialogs(): Promise<Dialogs> {
  dialogs ??= await import("./edit/dialogs");
  return dialogs;
}

/** A dialog that has been loaded opens at once, so that the keys after its shortcut go into it. */
function dialog(name: keyof Dialogs): Command {
  return (view) => {
    if (dialogs) dialogs[name](view);
    else void attempt(async () => (await loadDialogs())[name](view));
    return true;
  };
}

function style(label: string, icon: icons.LucideIcon, key: string, name: TextStyle): Action {
  const isActive = (state: EditorState) => activeStyles(state).includes(name);
  return { label, icon, key, run: toggleStyle(name), isActive, applies: hasInlineText };
}

function line(label: string, icon: icons.LucideIcon, key: string, kind: lines.LineKind, aliases?: string): Action {
  const applies = (state: EditorState) =>
    state.selection.main.empty ? lines.isTextLine(state, lineOf(state)) : !state.facet(inCell);
  const isActive = (state: EditorState) => inText(state) && lines.kindOf(state, lineOf(state)) === kind;
  return { label, icon, key, aliases, run: lines.toggleLines(kind), isActive, applies };
}

export const bold = style("Bold", icons.Bold, "Mod-b", "bold");
export const italic = style("Italic", icons.Italic, "Mod-i", "italic");
export const otherStyles = [
  style("Strikethrough", icons.Strikethrough, "Mod-Shift-x", "strike"),
  style("Highlight", icons.Highlighter, "Mod-Shift-h", "highlight"),
  style("Code", icons.Code, "Mod-e", "code"),
];

export const plainText = line("Plain text", icons.Pilcrow, "Mod-Alt-0", "text", "paragraph");
export const headings = [
  icons.Heading1,
  icons.Heading2,
  icons.Heading3,
  icons.Heading4,
  icons.Heading5,
  icons.Heading6,
].map((icon, i) => line(`Heading ${i + 1}`, icon, `Mod-Alt-${i + 1}`, `h${i + 1}` as lines.LineKind, `h${i + 1}`));

export const lists = [
  line("Bulleted list", icons.List, "Mod-Shift-8", "bullet"),
  line("Numbered list", icons.ListOrdered, "Mod-Shift-7", "number"),
  line("Task list", icons.ListTodo, "Mod-Shift-9", "task", "todo checkbox"),
];

export const indents: Action[] = [
  {
    label: "Outdent",
    icon: icons.ListIndentDecrease,
    key: "Mod-[",
    run: indentItems(false),
    applies: (state) => canIndent(state, false),
  },
  {
    label: "Indent",
    icon: icons.ListIndentIncrease,
    key: "Mod-]",
    run: indentItems(true),
    applies: (state) => canIndent(state, true),
  },
];

function noteLink(open: string): Command {
  return (view) => insert.wrapInline(open, "]]", "")(view) && startCompletion(view);
}

export const link: Action = {
  label: "Link",
  icon: icons.Link,
  key: "Mod-Shift-u",
  aliases: "url web",
  run: dialog("askForLink"),
  isActive: (state) => activeStyles(state).includes("link"),
  applies: hasInlineText,
};

export const sources: Action[] = [
  { label: "Link to a note", icon: icons.FileSymlink, run: noteLink("[["), applies: insert.takesInline },
  { label: "Image or file", icon: icons.Image, key: "Mod-Alt-a", aliases: "attach picture upload", run: chooseFiles },
];

export const newTable: Action = { label: "Table", icon: icons.Table, key: "Mod-Alt-t", run: table.insertTable };

export const quote: Action = {
  label: "Quote",
  icon: icons.TextQuote,
  key: "Mod-Alt-q",
  run: lines.toggleQuote,
  isActive: (state) => inText(state) && lines.quoteAt(state) !== null && !lines.calloutAt(state),
  applies: inText,
};

function calloutOfKind(kind: string): Command {
  return inNote((view) => lines.setCallout(kind)(view) || insert.insertBlock({ before: `> [!${kind}]\n> ` })(view));
}

export const callout: Action = {
  label: "Callout",
  icon: icons.Info,
  key: "Mod-Alt-o",
  run: (view) =>
    inText(view.state) && lines.calloutAt(view.state) ? lines.toggleQuote(view) : calloutOfKind("note")(view),
  isActive: (state) => !!lines.calloutAt(state),
};

const kinds = {
  Note: icons.Pencil,
  Info: icons.Info,
  Tip: icons.Flame,
  Success: icons.Check,
  Question: icons.CircleQuestionMark,
  Warning: icons.TriangleAlert,
  Danger: icons.Zap,
  Example: icons.List,
};

export const calloutKinds = Object.entries(kinds).map(
  ([name, icon]): Action => ({
    label: `${name} callout`,
    icon,
    run: calloutOfKind(name.toLowerCase()),
    isActive: (state) => lines.calloutAt(state)?.kind.toLowerCase() === name.toLowerCase(),
  }),
);

export const calloutFolding = Object.entries({ "Always open": "", "Can be folded": "+", "Starts folded": "-" }).map(
  ([label, fold]): Action => ({
    label,
    icon: { "+": icons.ChevronDown, "-": icons.ChevronRight }[fold] ?? icons.Square,
    run: lines.setFolding(fold),
    isActive: (state) => lines.calloutAt(state)?.fold === fold,
    applies: (state) => !!lines.calloutAt(state),
  }),
);

export const codeBlock: Action = {
  label: "Code block",
  icon: icons.SquareCode,
  key: "Mod-Alt-c",
  run: inNote((view) => insert.removeFence(view) || insert.wrapBlock("```", "```")(view)),
  isActive: (state) => insert.fenceAt(state) !== null,
};

export const codeLanguage: Action = {
  label: "Language of the code",
  icon: icons.Braces,
  run: dialog("askForLanguage"),
  applies: (state) => insert.fenceAt(state) !== null,
};

const block = (template: insert.Template) => inNote(insert.insertBlock(template));

export const divider: Action = {
  label: "Divider",
  icon: icons.Minus,
  key: "Mod-Alt-r",
  aliases: "rule line",
  run: block({ before: "***\n" }),
};

export const moreBlocks: Action[] = [
  {
    label: "Formula block",
    icon: icons.SquareSigma,
    key: "Mod-Alt-b",
    aliases: "math equation latex",
    run: inNote(insert.wrapBlock("$$", "$$", "x^2")),
  },
  {
    label: "Diagram",
    icon: icons.Workflow,
    key: "Mod-Alt-g",
    aliases: "mermaid flowchart",
    run: block({
      before: "```mermaid\n",
      selected: "flowchart LR\n  Idea --> Plan --> Done",
      after: "\n```",
      nests: true,
    }),
  },
  {
    label: "Folded section",
    icon: icons.ListCollapse,
    key: "Mod-Alt-s",
    aliases: "details toggle",
    run: block({ before: "<details open>\n<summary>", selected: "Details", after: "</summary>\n\n\n\n</details>" }),
  },
  {
    label: "Table of contents",
    icon: icons.TableOfContents,
    key: "Mod-Alt-w",
    aliases: "toc outline",
    run: block({ before: "[TOC]\n\n" }),
  },
];

/** A cell's editor does not know of a comment around its table, in which new marks would show their words. */
function hideOrShow(view: EditorView): boolean {
  const note = noteEditor(view);
  const comment = note === view ? undefined : commentAt(note.state);
  const leavesCell = comment && /\n|(?<!\\)\|/.test(note.state.sliceDoc(comment.from, comment.to));
  return toggleComment(leavesCell ? note : view);
}

export const moreInline: Action[] = [
  { label: "Embed a note", icon: icons.FileInput, run: noteLink("![[") },
  {
    label: "Formula",
    icon: icons.Sigma,
    key: "Mod-Alt-x",
    aliases: "math inline latex",
    run: insert.wrapInline("$", "$", "x"),
    isActive: (state: EditorState) => enclosing(state, "InlineMath") !== null,
  },
  { label: "Footnote", icon: icons.Superscript, key: "Mod-Alt-n", run: dialog("askForFootnote") },
  {
    label: "Hidden comment",
    icon: icons.EyeOff,
    key: "Mod-/",
    run: hideOrShow,
    applies: (state: EditorState) =>
      !state.selection.main.empty ||
      insert.takesInline(state) ||
      !!commentAt(state, state.field(hiddenComments, false)),
  },
  {
    label: "Today's date",
    icon: icons.Calendar,
    key: "Mod-Alt-y",
    run: (view: EditorView) => insert.insertInline({ before: insert.today() })(view),
  },
].map((action) => ({ applies: insert.takesInline, ...action }));

export const property: Action = {
  label: "Add property",
  icon: icons.ListPlus,
  key: "Mod-;",
  run: dialog("askForProperty"),
};

export const undoing: [Action, Action] = [
  { label: "Undo", icon: icons.Undo2, run: table.history(undo) },
  { label: "Redo", icon: icons.Redo2, run: table.history(redo) },
];

export const moves: Action[] = [
  { label: "Move block up", icon: icons.ArrowUp, run: (view) => moveBlocks(false)(noteEditor(view)) },
  { label: "Move block down", icon: icons.ArrowDown, run: (view) => moveBlocks(true)(noteEditor(view)) },
  { label: "New paragraph below", icon: icons.CornerDownLeft, key: "Mod-Shift-Enter", run: inNote(paragraphBelow) },
];

const inlineActions = [link, ...sources, ...moreInline];
export const blocks = [newTable, quote, callout, codeBlock, divider, ...moreBlocks];

export const slashActions = [
  ...headings.slice(0, 3),
  ...lists,
  ...blocks,
  ...inlineActions,
  property,
  ...calloutKinds,
  ...headings.slice(3),
  plainText,
];

export const cellSlashActions = [...inlineActions, ...rowActions, ...columnActions, ...sorting, ...alignments];

const shared = [bold, italic, ...otherStyles, ...inlineActions, property, ...moves];

/** A shortcut that does not apply does nothing, and is not passed on to the browser either. */
function bindings(actions: Action[]) {
  return actions.flatMap(({ key, run, applies }) => {
    const guarded: Command = (view) => (applies?.(view.state) !== false && run(view)) || true;
    return key ? { key, run: guarded } : [];
  });
}

export const noteShortcuts = bindings([...shared, plainText, ...headings, ...lists, ...indents, ...blocks]);

export const cellShortcuts = bindings([...shared, ...rowActions, ...columnActions]);
