// Keeps the " ^id" that links point to at the end of its block.
import {
  EditorState,
  type Extension,
  type StateCommand,
  StateField,
  Transaction,
  type TransactionSpec,
} from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { enclosing, point, type Range } from "./context";
import { prefixOf } from "./prefix";
import { idOnLine } from "./room";
import { isOwnEdit, mainChange, protectsMarks } from "./typing";

/** Where the "^" is that the user is typing on from. What follows it is no finished id, or none, as in "2 ^3 = 8". */
const typedCaret = StateField.define<number | null>({
  create: () => null,
  update(value, tr) {
    const kept = value === null ? null : tr.changes.mapPos(value, 1);
    if (!isOwnEdit(tr)) return tr.selection ? null : kept;
    const insert = mainChange(tr)?.insert ?? "";
    if (insert.includes("\n")) return null;
    return tr.isUserEvent("input.type") && insert.endsWith("^") ? tr.newSelection.main.head - 1 : kept;
  },
});

function guardedId(state: EditorState, at: number): Range | undefined {
  const id = state.facet(protectsMarks) ? idOnLine(state, at) : undefined;
  return id?.from === state.field(typedCaret, false) ? undefined : id;
}

/** Where the text before an id ends. */
function textEnd(state: EditorState, id: Range): number {
  const line = state.doc.lineAt(id.from);
  return Math.min(id.from, Math.max(id.from - 1, line.from + prefixOf(line.text).length));
}

const standsAlone = (state: EditorState, id: Range) => state.doc.lineAt(id.from).from === id.from;

function step(place: (state: EditorState, id: Range, head: number) => number | false): StateCommand {
  return ({ state, dispatch }) => {
    const { head, empty } = state.selection.main;
    const id = empty && guardedId(state, head);
    const anchor = id ? place(state, id, head) : false;
    if (anchor !== false) dispatch(state.update({ selection: { anchor } }));
    return false;
  };
}

/** Backspace beside an id deletes from the text before it. */
export const stepBeforeId = step(
  (state, id, head) => (head >= id.to || head === id.from) && !standsAlone(state, id) && textEnd(state, id),
);

/** Enter and Delete at the end of the text act after the id. */
export const stepPastId = step(
  (state, id, head) =>
    head < id.to &&
    !standsAlone(state, id) &&
    !state.sliceDoc(head, Math.max(head, id.from)).trim() &&
    state.doc.lineAt(head).to,
);

function redirected(state: EditorState, id: Range, at: number, insert: string): TransactionSpec | undefined {
  const [first = ""] = insert.split("\n", 1);
  const rest = insert.slice(first.length);
  const end = textEnd(state, id);
  const renames = id.from < at && at < id.to && /^[A-Za-z0-9-]+$/.test(insert);
  if (renames || at < end || (at <= id.from && !rest) || (at >= id.to && !first)) return undefined;
  const { to } = state.doc.lineAt(at);
  if (standsAlone(state, id)) {
    if (at === id.from) return undefined;
    return { changes: { from: to, insert: `\n\n${insert}` }, selection: { anchor: to + 2 + insert.length } };
  }
  const changes = [
    { from: end, insert: first },
    { from: to, insert: rest },
  ];
  return { changes, selection: { anchor: (rest ? to : end) + insert.length } };
}

/** What is typed or pasted after an id goes before it, and further lines go below. */
export const typeBeforeId = EditorState.transactionFilter.of((tr) => {
  const isTyped = tr.isUserEvent("input.type") && !tr.isUserEvent("input.type.compose");
  const change = isTyped || tr.isUserEvent("input.paste") ? mainChange(tr) : undefined;
  const id = change && change.from === change.to && guardedId(tr.startState, change.from);
  const spec = id && redirected(tr.startState, id, change.from, change.insert);
  return spec ? { ...spec, userEvent: tr.annotation(Transaction.userEvent), scrollIntoView: true } : tr;
});

/** The changes that make an id one again, after an edit has joined other text to it. */
function restored(tr: Transaction, id: Range): TransactionSpec | undefined {
  const { state } = tr;
  const [from, to] = [tr.changes.mapPos(id.from, 1), tr.changes.mapPos(id.to, -1)];
  const name = tr.startState.sliceDoc(id.from, id.to);
  const block = from < to && state.sliceDoc(from, to) === name && enclosing(state, /^(Paragraph|Task)$/, point(from));
  const last = block ? block.getChild("BlockId") : null;
  if (!block || (last && (last.from !== from || last.to === to))) return undefined;
  // A last line that holds only such marks is about to start a block of its own.
  if (/^[\s>]*[\d`$|*+~]+$/.test(state.doc.lineAt(block.to).text)) return undefined;
  const start = state.sliceDoc(from - 1, from) === " " ? from - 1 : from;
  const changes = state.changes(
    to === block.to
      ? { from, insert: " " }
      : [
          { from: start, to },
          { from: block.to, insert: ` ${name}` },
        ],
  );
  return { changes, selection: { anchor: changes.mapPos(state.selection.main.head, -1) }, sequential: true };
}

const restoreIds = EditorState.transactionFilter.of((tr) => {
  const exempt = ["input.type.compose", "input.replace"].some((name) => tr.isUserEvent(name));
  const change = isOwnEdit(tr) && !exempt ? mainChange(tr) : undefined;
  if (!change) return tr;
  const state = tr.startState;
  const above = Math.max(0, state.doc.lineAt(change.from).from - 1);
  for (const at of [change.to, change.from, above]) {
    const id = guardedId(state, at);
    const spec = id && restored(tr, id);
    if (spec) return [tr, spec];
  }
  return tr;
});

/** Filters run from the last to the first: this goes before the other guards, and typeBeforeId after them. */
export const keepIdsLast: Extension = [
  typedCaret,
  restoreIds,
  EditorView.domEventObservers({ compositionstart: (_, view) => void stepBeforeId(view) }),
];
