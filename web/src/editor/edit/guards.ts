// Sends typing, deleting and the cursor around the parts of blocks that must stay as they are.
import {
  EditorSelection,
  EditorState,
  type Extension,
  Prec,
  Transaction,
  type TransactionSpec,
} from "@codemirror/state";
import { type Command, EditorView, keymap } from "@codemirror/view";
import { frontMatterEnd } from "../frontMatter";
import { keepIdsLast, typeBeforeId } from "./blockIds";
import { type Change, enclosing, inCell, isBlank, point, topBlock } from "./context";
import { guardDeletion } from "./deleting";
import { lineBelow } from "./keys";
import { prefixOf } from "./prefix";
import { replaceAsTyped } from "./replacing";
import { afterLineMarks, breaksAround, outsideBrackets } from "./room";
import { isOwnEdit, mainChange, protectsMarks } from "./typing";

/** A space would end a link's address. */
function escapeSpace(state: EditorState, { from: at, to, insert }: Change): TransactionSpec | undefined {
  const url = insert === " " && enclosing(state, "URL", { from: at, to });
  if (!url || at === url.from || !/^\]\([^<]/.test(state.sliceDoc(url.from - 2, url.from + 1))) return undefined;
  return { changes: { from: at, to, insert: "%20" }, selection: { anchor: at + 3 } };
}

/** Whoever pushes a paragraph to the right with spaces does not mean the fourth to turn it into code. */
function indentsToCode(tr: Transaction, at: number, typed: string): boolean {
  const line = tr.startState.doc.lineAt(at);
  const { length } = prefixOf(line.text);
  const isCode = (state: EditorState) => enclosing(state, "CodeBlock", point(state.doc.lineAt(at).to)) !== null;
  return (
    typed === " " && at <= line.from + length && length < line.length && !isCode(tr.startState) && isCode(tr.state)
  );
}

function guardInsertion(tr: Transaction, { from, insert }: Change): TransactionSpec | undefined {
  const at = tr.isUserEvent("input.type")
    ? outsideBrackets(tr.startState, afterLineMarks(tr.startState, from, insert))
    : from;
  if (at !== from) return { changes: { from: at, insert }, selection: { anchor: at + insert.length } };
  if (indentsToCode(tr, from, insert)) return {};
  const [before, after] = breaksAround(tr.startState, from, insert);
  if (!before && !after) return undefined;
  const { anchor, head } = tr.newSelection.main;
  return {
    changes: { from, insert: before + insert + after },
    selection: EditorSelection.single(anchor + before.length, head + before.length),
  };
}

const guardEdits = EditorState.transactionFilter.of((tr) => {
  const exempt = ["input.type.compose", "input.replace", "input.complete"];
  if (!isOwnEdit(tr) || !tr.startState.facet(protectsMarks) || exempt.some((name) => tr.isUserEvent(name))) return tr;
  const change = mainChange(tr);
  if (!change || (change.from < change.to && tr.isUserEvent("input.insert"))) return tr;
  const guarded =
    escapeSpace(tr.startState, change) ?? (change.from < change.to ? guardDeletion : guardInsertion)(tr, change);
  const userEvent = guarded?.changes ? tr.annotation(Transaction.userEvent) : "select";
  return guarded ? { ...guarded, userEvent, scrollIntoView: true } : tr;
});

/** The cursor passes over the properties, which are edited in their fields. */
const skipProperties = EditorState.transactionFilter.of((tr) => {
  if (!tr.selection?.main.empty || tr.docChanged || !tr.isUserEvent("select")) return tr;
  const state = tr.startState;
  const front = state.facet(protectsMarks) && !state.facet(inCell) ? frontMatterEnd(state.doc) : 0;
  const inYaml = state.selection.main.empty && state.selection.main.head <= front;
  if (!front || tr.selection.main.head > front || inYaml || state.readOnly) return tr;
  const changes = { from: front, insert: front === state.doc.length ? "\n" : "" };
  return { changes, selection: { anchor: front + 1 }, scrollIntoView: tr.scrollIntoView };
});

/** Front matter that somebody adds, as with an icon, must not catch a cursor that was at the start of the note. */
const stayBelowProperties = EditorView.updateListener.of(({ view, state, startState, docChanged, focusChanged }) => {
  const { head, empty } = state.selection.main;
  const front = empty && head === 0 && (docChanged || focusChanged) ? frontMatterEnd(state.doc) : 0;
  const isNew = focusChanged || !frontMatterEnd(startState.doc);
  if (front && isNew) view.dispatch({ selection: { anchor: Math.min(front + 1, state.doc.length) } });
});

/** Makes a line under the last block, if typing at the end of the note would otherwise go into that block. */
function openEnd(kinds: RegExp): Command {
  return (view) => {
    const { state } = view;
    const block = state.readOnly || !state.facet(protectsMarks) ? undefined : topBlock(state, state.doc.length);
    if (
      !block ||
      !kinds.test(block.name) ||
      (block.name === "Blockquote" && isBlank(state.doc.lineAt(block.to).text))
    ) {
      return false;
    }
    view.dispatch(lineBelow(state, state.doc.length), { userEvent: "format" });
    view.focus();
    return true;
  };
}

const openAnyEnd = openEnd(/^(Table|FencedCode|BlockMath|Blockquote|HTMLBlock|HorizontalRule|FrontMatter)$/);

const roomAtTheEnd = [
  Prec.high(
    keymap.of([
      { key: "ArrowDown", run: (view) => onLastLine(view) && openAnyEnd(view) },
      { key: "Mod-End", mac: "Cmd-ArrowDown", run: openEnd(/^Table$/) },
    ]),
  ),
  EditorView.domEventHandlers({
    mousedown(event, view) {
      const bottom = view.documentTop + view.lineBlockAt(view.state.doc.length).bottom;
      return event.button === 0 && !event.shiftKey && event.clientY > bottom && openAnyEnd(view);
    },
  }),
];

function onLastLine(view: EditorView): boolean {
  const { main } = view.state.selection;
  const { length } = view.state.doc;
  if (!main.empty || view.state.doc.lineAt(main.head).to < length) return false;
  return (view.coordsAtPos(main.head)?.bottom ?? 0) > (view.coordsAtPos(length)?.top ?? 0);
}

/** Text that an input method is composing cannot be moved, so the room for it is made before. */
const roomForComposition = EditorView.domEventObservers({
  compositionstart(_, view) {
    const { head, empty } = view.state.selection.main;
    if (!empty || !view.state.facet(protectsMarks)) return;
    const [before, after] = breaksAround(view.state, head, "x");
    const anchor = afterLineMarks(view.state, head, "x") + before.length;
    if (anchor === head && !after) return;
    view.dispatch({ changes: { from: head, insert: before + after }, selection: { anchor }, userEvent: "format" });
  },
});

/** Filters run from the last to the first, so this goes after keepMarksWhole, which mends what is left of an edit. */
export const keepBracketsWhole: Extension = guardEdits;

export const keepBlocksWhole: Extension = [
  Prec.high(keepIdsLast),
  guardEdits,
  typeBeforeId,
  replaceAsTyped,
  skipProperties,
  stayBelowProperties,
  roomAtTheEnd,
  roomForComposition,
];
