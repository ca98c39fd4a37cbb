// What makes the editor's view a page to read.
import { selectAll, standardKeymap } from "@codemirror/commands";
import { type Extension, Prec } from "@codemirror/state";
import { EditorView, keymap, ViewPlugin } from "@codemirror/view";
import { readingMode } from "./mode";
import { withoutComments } from "./preview/shownSource";

const fieldAttributes = ["aria-multiline", "aria-readonly", "aria-autocomplete"];

/** CodeMirror can overwrite the attributes of a text field, but not leave them out. */
const dropFieldAttributes = ViewPlugin.define((view) => {
  queueMicrotask(() => {
    if (view.state.facet(readingMode)) for (const name of fieldAttributes) view.contentDOM.removeAttribute(name);
  });
  return {};
});

/** A reader sees no cursor. It goes to what they click all the same, and says which block they want a link to. */
const followClicks = ViewPlugin.define((view) => {
  const onClick = ({ target, clientX: x, clientY: y }: MouseEvent) => {
    if (!getSelection()?.isCollapsed || (target as Element).closest("a, button, label, summary, .md-embed")) return;
    const block = (target as Element).closest(".md-drawn");
    view.dispatch({ selection: { anchor: block ? view.posAtDOM(block) : view.posAtCoords({ x, y }, false) } });
  };
  view.contentDOM.addEventListener("click", onClick);
  return { destroy: () => view.contentDOM.removeEventListener("click", onClick) };
});

/** The arrow keys scroll, as on any page. With Shift they select, so that a comment needs no mouse. */
const selecting = standardKeymap.flatMap(({ key, mac, shift }) =>
  shift && /Arrow|Home|End/.test(key ?? "")
    ? { key: `Shift-${key}`, mac: mac && `Shift-${mac}`, run: shift, preventDefault: true }
    : [],
);

export const selectingKeys = keymap.of([{ key: "Mod-a", run: selectAll }, ...selecting]);

export const reading: Extension = [
  readingMode.of(true),
  Prec.highest(
    EditorView.contentAttributes.of({
      role: "document",
      ...Object.fromEntries(fieldAttributes.map((name) => [name, ""])),
    }),
  ),
  dropFieldAttributes,
  followClicks,
  EditorView.clipboardOutputFilter.of((_, state) => withoutComments(state, state.selection.main)),
];
