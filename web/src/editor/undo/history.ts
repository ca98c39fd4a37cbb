// Undo and redo. CodeMirror's own history keeps only where others wrote, so it cannot take their words along in a move.
import { isolateHistory } from "@codemirror/commands";
import {
  Annotation,
  ChangeSet,
  type EditorSelection,
  type Extension,
  type StateCommand,
  StateField,
  type Text,
  Transaction,
} from "@codemirror/state";
import { EditorView, type KeyBinding } from "@codemirror/view";
import { changesTouch } from "../../live/overlap";
import { toast } from "../../ui/Toast";
import { rebase } from "./rebase";

interface Step {
  /** The text that the step left. */
  doc: Text;
  /** What takes the step back in that text. */
  back: ChangeSet;
  /** What others have changed between that text and the start of the next step. */
  since: ChangeSet;
  before: EditorSelection;
  after: EditorSelection;
}

interface History {
  undo: Step[];
  redo: Step[];
  /** When the last step was typed, while more typing may still join it. */
  typedAt?: number;
}

const depth = 200;
const pause = 500;

const replaced = Annotation.define<History>();

function withOthers(steps: Step[], changes: ChangeSet): Step[] {
  const last = steps.at(-1);
  return last && !changes.empty ? steps.with(-1, { ...last, since: last.since.compose(changes) }) : steps;
}

/** Takes the last step off, restated for the present text. If it cannot be, it counts as a change by others. */
function pop(steps: Step[]): { step?: Step; rest: Step[] } {
  const [last, rest] = [steps.at(-1), steps.slice(0, -1)];
  if (!last) return { rest };
  const { doc, since } = last;
  const [back, earlier] = rebase(doc, last.back, since) ?? [];
  if (!back || !earlier) return { rest: withOthers(rest, last.back.invert(doc).compose(since)) };
  const step = {
    doc: since.apply(doc),
    back,
    since: ChangeSet.empty(since.newLength),
    before: last.before.map(earlier),
    after: last.after.map(since),
  };
  return { step, rest: withOthers(rest, earlier) };
}

/** The steps with one more, which is part of the last if it goes on with the same typing. */
function record({ undo, typedAt }: History, tr: Transaction): Step[] {
  const back = tr.changes.invert(tr.startState.doc);
  const since = ChangeSet.empty(tr.newDoc.length);
  const next = { doc: tr.newDoc, back, since, before: tr.startState.selection, after: tr.newSelection };
  const event = tr.annotation(Transaction.userEvent);
  const composing = event === "input.type.compose";
  const types = !event || tr.isUserEvent("input.type") || tr.isUserEvent("delete");
  const soon = typedAt !== undefined && (tr.annotation(Transaction.time) ?? 0) - typedAt < pause;
  const { step, rest } = composing || (types && soon) ? pop(undo) : { step: undefined, rest: undo };
  if (!step || !(composing || changesTouch(step.back, tr.changes))) return [...undo.slice(1 - depth), next];
  return [...rest, { ...next, back: back.compose(step.back), before: step.before }];
}

const historyField = StateField.define<History>({
  create: () => ({ undo: [], redo: [] }),
  update(value, tr) {
    const given = tr.annotation(replaced);
    if (given) return given;
    if (tr.annotation(Transaction.addToHistory) === false) {
      return { ...value, undo: withOthers(value.undo, tr.changes), redo: withOthers(value.redo, tr.changes) };
    }
    if (!tr.docChanged) return tr.selection ? { ...value, typedAt: undefined } : value;
    const isolate = tr.annotation(isolateHistory);
    const undo = record(isolate && isolate !== "after" ? { ...value, typedAt: undefined } : value, tr);
    // A move is known by its text being the same at both places, so nothing that is typed next may join it.
    const closed = (isolate && isolate !== "before") || tr.isUserEvent("move") || tr.isUserEvent("format");
    return { undo, redo: [], typedAt: closed ? undefined : tr.annotation(Transaction.time) };
  },
});

function takeBack(side: "undo" | "redo"): StateCommand {
  const other = side === "undo" ? "redo" : "undo";
  return ({ state, dispatch }) => {
    const value = state.field(historyField, false);
    if (!value || state.readOnly) return false;
    for (let steps = value[side]; steps.length; ) {
      const { step, rest } = pop(steps);
      steps = rest;
      // Others may have left nothing to take back.
      if (step?.back.empty) continue;
      const next: History = { ...value, [side]: rest, typedAt: undefined };
      if (!step) {
        toast(`Somebody has changed that text since, so you cannot ${side} this step.`);
        dispatch(state.update({ annotations: replaced.of(next) }));
        return true;
      }
      const { back, before, after } = step;
      const since = ChangeSet.empty(back.newLength);
      const opposite = {
        doc: back.apply(state.doc),
        back: back.invert(state.doc),
        since,
        before: after,
        after: before,
      };
      const annotations = replaced.of({ ...next, [other]: [...value[other], opposite] });
      const spec = { changes: back, selection: before, annotations, userEvent: side };
      dispatch(state.update({ ...spec, filter: false, scrollIntoView: true }));
      return true;
    }
    return false;
  };
}

export const undo = takeBack("undo");
export const redo = takeBack("redo");

export const historyKeymap: KeyBinding[] = [
  { key: "Mod-z", run: undo, shift: redo, preventDefault: true },
  { key: "Mod-y", mac: "Mod-Shift-z", run: redo, preventDefault: true },
];

export const history: Extension = [
  historyField,
  EditorView.domEventHandlers({
    // The browser's own menu, and a shake of the phone.
    beforeinput(event, view) {
      if (event.inputType !== "historyUndo" && event.inputType !== "historyRedo") return false;
      event.preventDefault();
      return (event.inputType === "historyUndo" ? undo : redo)(view);
    },
  }),
];
