import { type EditorState, MapMode, StateEffect, StateField, Transaction } from "@codemirror/state";
import { printing } from "../mode";
import { perState } from "../scan/landmarks";
import { type Foldable, foldableAt, foldingBoxes } from "./ranges";

/** What the reader has folded or unfolded, by the start of its first line. The text stays as it is. */
type Choices = ReadonlyMap<number, boolean>;

export const setFolded = StateEffect.define<{ head: number; folded: boolean }>();

/** Unfolds whatever hides a position. */
export const unfoldAround = StateEffect.define<number>();

function folded(state: EditorState, choices: Choices): Foldable[] {
  const boxes = [...foldingBoxes(state).values()].filter(
    ({ head, startsFolded }) => startsFolded && !choices.has(head),
  );
  return [...boxes, ...[...choices].flatMap(([head, isFolded]) => (isFolded && foldableAt(state, head)) || [])];
}

/** The positions that must be in view after a transaction: nobody may type or search where they cannot see. */
function placesToShow(tr: Transaction): number[] {
  const places = tr.effects.flatMap((effect) => (effect.is(unfoldAround) ? effect.value : []));
  const { head, empty } = tr.newSelection.main;
  const isOwnEdit = tr.docChanged && !tr.annotation(Transaction.remote) && !tr.state.readOnly;
  const moved = tr.selection && ((empty && !tr.state.readOnly) || tr.isUserEvent("select.search"));
  return isOwnEdit || moved ? [...places, head] : places;
}

export const foldChoices = StateField.define<Choices>({
  create: () => new Map(),
  update(before, tr) {
    const places = placesToShow(tr);
    const effects = tr.effects.filter((effect) => effect.is(setFolded));
    if (!tr.docChanged && !places.length && !effects.length) return before;
    const choices = new Map<number, boolean>();
    for (const [head, isFolded] of before) {
      const moved = tr.changes.mapPos(head, 1, MapMode.TrackAfter);
      if (moved !== null) choices.set(tr.newDoc.lineAt(moved).from, isFolded);
    }
    for (const { value } of effects) choices.set(value.head, value.folded);
    for (const { head, from, to } of places.length ? folded(tr.state, choices) : []) {
      if (places.some((at) => from <= at && at <= to)) choices.set(head, false);
    }
    return choices;
  },
});

/** All that is folded now. Print shows everything. */
export const closedFolds = perState((state) => (state.field(printing) ? [] : folded(state, state.field(foldChoices))));

export function isFolded(state: EditorState, { head, startsFolded }: Foldable): boolean {
  return !state.field(printing) && (state.field(foldChoices).get(head) ?? startsFolded);
}
