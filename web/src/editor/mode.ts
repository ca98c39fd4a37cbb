import { type EditorState, Facet, StateEffect, StateField } from "@codemirror/state";

const anyTrue = { combine: (values: readonly boolean[]) => values.includes(true) };

/** Whether the note is shown for reading, without any of its markup. */
export const readingMode = Facet.define<boolean, boolean>(anyTrue);

/** Whether the user may change the note. Even the reading mode then lets them tick a task. */
export const mayChange = Facet.define<boolean, boolean>(anyTrue);

/** Whether the hub has marked the note as having a conflict. */
export const conflicted = Facet.define<boolean, boolean>(anyTrue);

export const setPrinting = StateEffect.define<boolean>();

/** Whether the browser is printing the editor's own view. */
export const printing = StateField.define({
  create: () => false,
  update: (value, tr) => tr.effects.findLast((effect) => effect.is(setPrinting))?.value ?? value,
});

export function isReading(state: EditorState): boolean {
  return state.facet(readingMode) || state.field(printing, false) === true;
}
