// What Enter, Backspace and Delete do at the edges of blocks.
import { deleteMarkupBackward, insertNewlineContinueMarkupCommand } from "@codemirror/lang-markdown";
import type { EditorState, StateCommand, TransactionSpec } from "@codemirror/state";
import type { KeyBinding } from "@codemirror/view";
import { stepBeforeId, stepPastId } from "./blockIds";
import { command, enclosing, isBlank, placeAt, topBlock } from "./context";
import { unclosedFence } from "./insert";
import { calloutSign, isNested, isTextLine, padding, toggleLines } from "./lines";
import { indentItems } from "./lists";
import { continued, prefixOf } from "./prefix";
import { stepOutOfAtom } from "./typing";

/** The cursor's line and its marks, if nothing is selected and the line is Markdown. */
function textLine(state: EditorState) {
  const { head, empty } = state.selection.main;
  const line = state.doc.lineAt(head);
  return empty && placeAt(state) === "text" ? { head, line, ...prefixOf(line.text) } : undefined;
}

/** Enter after an opening fence adds the closing one, so that the rest of the note does not turn into code. */
export const closeFence = command((state) => {
  const { head, empty } = state.selection.main;
  const line = state.doc.lineAt(head);
  if (!empty || head < line.to) return null;
  const { lead, bullet } = prefixOf(line.text);
  const [, mark] = /^(```(?=[\w+#-]*$)|\$\$$)/.exec(line.text.slice(lead.length + bullet.length)) ?? [];
  if (!mark) return null;
  const node = enclosing(state, /^(FencedCode|BlockMath|CodeBlock)$/);
  if (node ? node.from < line.from || node.name === "CodeBlock" : mark !== "$$") return null;
  // The closing mark that the parser has found may belong to a later block.
  const inner = node ? state.sliceDoc(head, node.to) : "";
  const borrowed = mark === "$$" ? /\n[\s>]*\n/.test(inner.replace(/^\n[\s>]*\$\$$/, "")) : /\n[\s>]*```\w/.test(inner);
  if (node && node.getChildren(mark === "$$" ? "MathMark" : "CodeMark").length > 1 && !borrowed) return null;
  const start = `\n${continued(lead + bullet)}`;
  return { changes: { from: head, insert: start + start + mark }, selection: { anchor: head + start.length } };
});

/** Enter on an empty item or quote line ends it. The blank line keeps what follows from joining the block. */
export const leaveBlock: StateCommand = (target) => {
  const found = textLine(target.state);
  if (!found || found.head < found.line.to || found.length < found.line.length) return false;
  if (found.bullet && isNested(target.state)) return indentItems(false)(target);
  if (!/^(>|[-*+]( \[ \])?|\d+[.)]) $/.test(found.line.text)) return false;
  const { from, to } = found.line;
  const [insert] = padding(target.state, found.line);
  return command(() => ({ changes: { from, to, insert }, selection: { anchor: from + insert.length } }))(target);
};

/** Puts the cursor on an empty line below a position, and makes that line unless it is there. */
export function lineBelow(state: EditorState, end: number): TransactionSpec {
  const after = state.sliceDoc(end, end + 4);
  const atEnd = end + after.length === state.doc.length && isBlank(after);
  const breaks = /^\n*/.exec(after)?.[0].length ?? 0;
  const closer = unclosedFence(state, end);
  const insert = closer + "\n".repeat(Math.max(0, (atEnd ? 2 : 4) - breaks));
  return { changes: { from: end, insert }, selection: { anchor: end + closer.length + 2 }, scrollIntoView: true };
}

/** Starts a paragraph under the block that the cursor is in. */
export const paragraphBelow = command((state) => {
  const { head } = state.selection.main;
  return lineBelow(state, (topBlock(state, head) ?? state.doc.lineAt(head)).to);
});

/** Enter on the second of two empty lines at the end of code or a formula leaves it, which needs no arrow key. */
const leaveFence = command((state) => {
  const { head, empty } = state.selection.main;
  const block = empty ? topBlock(state, head) : undefined;
  if (block?.name !== "FencedCode" && block?.name !== "BlockMath") return null;
  const line = state.doc.lineAt(head);
  if (line.number < 4 || line.to + 1 !== state.doc.lineAt(block.to).from) return null;
  const above = state.doc.line(line.number - 1);
  if (!isBlank(line.text + above.text) || above.from <= state.doc.lineAt(block.from).to + 1) return null;
  const { changes, selection } = state.update(lineBelow(state, block.to), { filter: false });
  const removed = line.to - above.from + 1;
  const trim = state.changes({ from: above.from - 1, to: line.to });
  return { changes: trim.compose(changes.map(trim)), selection: { anchor: (selection?.main.head ?? 0) - removed } };
});

/** Enter in the summary of a folded section goes on to its text. */
const leaveSummary = command((state) => {
  const line = state.doc.lineAt(state.selection.main.head);
  if (!/<summary>.*<\/summary>$/.test(line.text) || !enclosing(state, "HTMLBlock")) return null;
  return lineBelow(state, line.to);
});

/** Enter before the first letter of a heading moves the heading down. */
const lineAboveHeading = command((state) => {
  const found = textLine(state);
  if (!found?.hashes || found.lead || found.bullet || found.length === found.line.length) return null;
  if (found.head > found.line.from + found.length) return null;
  return { changes: { from: found.line.from, insert: "\n" }, selection: { anchor: found.head + 1 } };
});

/** Backspace before the first letter of a heading or an item takes its marks off, all at once. */
const removeLineMarks: StateCommand = (target) => {
  const found = textLine(target.state);
  if (!found || !(found.hashes || found.bullet) || found.head !== found.line.from + found.length) return false;
  if (!/\s$/.test(found.line.text.slice(0, found.length)) || !isTextLine(target.state, found.line)) return false;
  return (found.bullet && isNested(target.state) ? indentItems(false) : toggleLines("text"))(target);
};

/** Delete at the end of a line joins the text of the next one, without the marks in front of it. */
const joinNextLine = command((state) => {
  const found = textLine(state);
  if (!found || found.head < found.line.to || found.head === state.doc.length || isBlank(found.line.text)) return null;
  const next = state.doc.line(found.line.number + 1);
  const { length } = prefixOf(next.text);
  if (placeAt(state, next.from) !== "text" || !length) return null;
  const sign = calloutSign.test(next.text.slice(length));
  return sign ? {} : { changes: { from: found.head, to: next.from + length }, userEvent: "delete.forward" };
});

const continueMarkup = insertNewlineContinueMarkupCommand({ nonTightLists: false });
/** What each line needs in front, to stay in the code of a list item or a quote that the cursor is in. */
export function fenceLead(state: EditorState): string {
  const fence = enclosing(state, /^(FencedCode|BlockMath)$/);
  const first = fence && state.doc.lineAt(fence.from);
  const inside = fence && first && state.selection.main.from >= first.to && state.selection.main.to < fence.to;
  return inside ? continued(first.text.slice(0, fence.from - first.from)) : "";
}

const breakInFence = command((state) => {
  const lead = fenceLead(state);
  const { from } = state.selection.main;
  const [indent = ""] = /^[ \t]*/.exec(state.sliceDoc(state.doc.lineAt(from).from + lead.length, from)) ?? [];
  return lead ? { ...state.replaceSelection(`\n${lead}${indent}`), userEvent: "input" } : null;
});

const joinInFence = command((state) => {
  const lead = fenceLead(state);
  const { head, empty } = state.selection.main;
  const { from } = state.doc.lineAt(head);
  if (!lead || !empty || head > from + lead.length) return null;
  const isFirst = (enclosing(state, /^(FencedCode|BlockMath)$/)?.from ?? 0) >= state.doc.lineAt(from - 1).from;
  const to = Math.min(from + lead.length, state.doc.lineAt(head).to);
  return isFirst ? {} : { changes: { from: from - 1, to }, userEvent: "delete.backward" };
});

/** Enter first deletes the selection, and then does what it does at a cursor. */
const replaceSelection: StateCommand = ({ state, dispatch }) => {
  if (state.selection.main.empty || placeAt(state, state.selection.main.from) !== "text") return false;
  dispatch(state.update(state.replaceSelection(""), { userEvent: "delete.selection" }));
  return false;
};

/** Shift-Enter starts a new line within the same item or quote. */
const breakLine = command((state) => {
  const found = textLine(state);
  if (!found || !(found.lead || found.bullet) || found.head < found.line.from + found.length) return null;
  return { ...state.replaceSelection(`\n${continued(found.lead + found.bullet)}`), userEvent: "input" };
});

/** Enter between an item's marks would part them, so the cursor passes them first. */
const stepOverLineMarks: StateCommand = ({ state, dispatch }) => {
  const found = textLine(state);
  const anchor = found ? found.line.from + found.length : 0;
  if (found?.bullet && found.head > found.line.from && found.head < anchor)
    dispatch(state.update({ selection: { anchor } }));
  return false;
};

const onEnter = [
  replaceSelection,
  stepOutOfAtom,
  stepPastId,
  stepOverLineMarks,
  closeFence,
  leaveFence,
  breakInFence,
  leaveSummary,
  leaveBlock,
  lineAboveHeading,
  continueMarkup,
];

export const blockKeys: KeyBinding[] = [
  ...onEnter.map((run) => ({ key: "Enter", run })),
  ...["Backspace", "Mod-Backspace", "Alt-Backspace"].map((key) => ({ key, run: stepBeforeId })),
  ...["Delete", "Mod-Delete", "Alt-Delete", "Shift-Enter"].map((key) => ({ key, run: stepPastId })),
  ...[removeLineMarks, joinInFence, deleteMarkupBackward].map((run) => ({ key: "Backspace", run })),
  { key: "Delete", run: joinNextLine },
  { key: "Shift-Enter", run: breakLine },
];
