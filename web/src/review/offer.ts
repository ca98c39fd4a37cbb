// The button that offers to comment on what is selected.
import { type Extension, StateEffect, StateField } from "@codemirror/state";
import { type EditorView, keymap, showTooltip, type Tooltip, ViewPlugin } from "@codemirror/view";
import type { Span } from "../editor/comments";
import { cursorField } from "../editor/preview/cursor";
import { button } from "../editor/preview/dom";
import { sourceOfSelection } from "../editor/preview/drawnText";
import { mapSpans } from "../editor/scan/spans";

const setSelected = StateEffect.define<Span | undefined>();

/** What a reader has selected. A finger selects without giving the editor the focus, and a table keeps to itself. */
const selectedByReader = StateField.define<Span | undefined>({
  create: () => undefined,
  update(span, tr) {
    const effect = tr.effects.findLast((effect) => effect.is(setSelected));
    return effect ? effect.value : span && mapSpans([span], tr.changes)[0];
  },
});

function selectedRange(view: EditorView): Range | undefined {
  const selection = getSelection();
  const range = selection?.rangeCount ? selection.getRangeAt(0) : undefined;
  return range && !range.collapsed && view.contentDOM.contains(range.commonAncestorContainer) ? range : undefined;
}

function readersSelection(view: EditorView): Span | undefined {
  const range = selectedRange(view);
  if (!range) return undefined;
  const { main } = view.state.selection;
  const isInWidget = range.startContainer.parentElement?.closest(".md-drawn, .md-embed, .md-footnotes");
  if (isInWidget) return sourceOfSelection(view, range);
  return main.empty ? undefined : { from: main.from, to: main.to };
}

const followSelection = ViewPlugin.define((view) => {
  let timer: ReturnType<typeof setTimeout> | undefined;
  // The wait lets a tap on the button count, although it ends the selection first.
  const onChange = () => {
    clearTimeout(timer);
    if (view.state.readOnly)
      timer = setTimeout(() => view.dispatch({ effects: setSelected.of(readersSelection(view)) }), 150);
  };
  document.addEventListener("selectionchange", onChange);
  return {
    destroy() {
      clearTimeout(timer);
      document.removeEventListener("selectionchange", onChange);
    },
  };
});

export function offerToComment(mayComment: () => boolean, start: (view: EditorView, passage: Span) => void): Extension {
  function comment(view: EditorView): boolean {
    const { state } = view;
    const byReader = state.readOnly && (readersSelection(view) ?? state.field(selectedByReader));
    const { from, to } = byReader || state.selection.main;
    if (from === to || !mayComment()) return false;
    view.dispatch({ selection: { anchor: to }, effects: setSelected.of(undefined) });
    start(view, { from, to });
    return true;
  }
  const create: Tooltip["create"] = (view) => {
    const dom = button("Comment", "button small comment-offer", () => comment(view));
    dom.tabIndex = -1;
    function getCoords(at: number) {
      const range = view.state.readOnly ? selectedRange(view) : undefined;
      const isInBlock = range?.startContainer.parentElement?.closest(".md-drawn");
      return (isInBlock ? range?.getBoundingClientRect() : view.coordsAtPos(at)) ?? new DOMRect(-1000, -1000);
    }
    // A finger's handles for the selection hang below it.
    return { dom, getCoords, offset: { x: 0, y: matchMedia("(pointer: coarse)").matches ? 28 : 6 } };
  };
  return [
    selectedByReader,
    followSelection,
    keymap.of([{ key: "Mod-Alt-m", run: comment }]),
    showTooltip.compute([cursorField, selectedByReader], (state) => {
      const { selection, focused, pressed } = state.field(cursorField);
      const { main } = selection;
      if (pressed || !mayComment()) return null;
      const byReader = state.field(selectedByReader);
      if (state.readOnly) return byReader ? { pos: byReader.to, create } : null;
      // On a touch screen the system's own menu stands above the selection.
      const above = main.head < main.anchor && !navigator.maxTouchPoints;
      return focused && !main.empty ? { pos: main.head, above, create } : null;
    }),
  ];
}
