import { type EditorState, StateEffect, StateField } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import type { Span } from "../comments";
import { printing } from "../mode";

export const setFocused = StateEffect.define<boolean>();
const setPressed = StateEffect.define<boolean>();

/**
 * The selection and focus that decide where markup is shown. They are frozen while the mouse is down, because markup
 * that appeared then would shift the text under the pointer.
 */
export const cursorField = StateField.define({
  create: (state) => ({ focused: false, pressed: false, active: false, selection: state.selection }),
  update(value, tr) {
    const focused = tr.effects.findLast((effect) => effect.is(setFocused))?.value ?? value.focused;
    const pressed = !tr.docChanged && (tr.effects.findLast((effect) => effect.is(setPressed))?.value ?? value.pressed);
    return pressed ? { ...value, focused, pressed } : { focused, pressed, active: focused, selection: tr.newSelection };
  },
});

export const reveal = StateEffect.define<Span | null>();

/** A match of a search that is seen only if the Markdown around it is shown. It lasts until the selection moves. */
export const revealed = StateField.define<Span | null>({
  create: () => null,
  update(span, tr) {
    const effect = tr.effects.findLast((effect) => effect.is(reveal));
    if (effect) return effect.value;
    return span && !tr.selection ? { from: tr.changes.mapPos(span.from), to: tr.changes.mapPos(span.to) } : null;
  },
});

/** The editors that were last pressed by a finger or a pen. */
const tapped = new WeakSet<EditorView>();

export const cursorTracking = [
  cursorField,
  revealed,
  EditorView.updateListener.of(({ view }) => {
    if (view.hasFocus !== view.state.field(cursorField).focused)
      view.dispatch({ effects: setFocused.of(view.hasFocus) });
  }),
  EditorView.domEventObservers({
    pointerdown({ pointerType }, view) {
      if (pointerType === "mouse") tapped.delete(view);
      else tapped.add(view);
    },
    mousedown(event, view) {
      if (event.button !== 0) return;
      const listening = new AbortController();
      const release = () => {
        listening.abort();
        view.dispatch({ effects: setPressed.of(false) });
      };
      for (const type of ["mouseup", "dragend"]) addEventListener(type, release, { signal: listening.signal });
      // CodeMirror leaves a tap to the browser, and hears of it only after the focus has drawn its old cursor back.
      const isFirstTap = tapped.has(view) && !view.hasFocus && !view.state.readOnly;
      const selection = isFirstTap
        ? { anchor: view.posAtCoords({ x: event.clientX, y: event.clientY }, false) }
        : undefined;
      view.dispatch({ effects: setPressed.of(true), selection });
    },
  }),
];

/** Whether the cursor or the selection touches a range, so that the range's markup should show. */
export function isCursorIn(state: EditorState, from: number, to: number): boolean {
  if (state.field(printing)) return false;
  const touches = (span: Span | null) => span !== null && span.from <= to && span.to >= from;
  const { active, selection } = state.field(cursorField);
  return touches(state.field(revealed)) || (active && !state.readOnly && selection.ranges.some(touches));
}

/** Puts the cursor into Markdown that is drawn, and shows that Markdown before the next key can arrive. */
export function editAt(view: EditorView, anchor: number): void {
  view.focus();
  view.dispatch({ selection: { anchor }, effects: setFocused.of(true) });
}
