import { type EditorView, ViewPlugin } from "@codemirror/view";

/** The element that scrolls the note. It is the page's, and not CodeMirror's own. */
export function scrollerOf(view: EditorView): HTMLElement {
  return view.dom.closest<HTMLElement>(".scroller") ?? view.scrollDOM;
}

/** The start of the line that is a given distance below the top of what is in view. */
export function lineAtTop(view: EditorView, distance = 0): number {
  return view.lineBlockAtHeight(scrollerOf(view).getBoundingClientRect().top + distance - view.documentTop).from;
}

/**
 * Keeps the text in view where it is while what is above it changes height, as when somebody types there or an embed
 * arrives. CodeMirror does that only while it has the focus.
 */
export const holdPlace = ViewPlugin.define((view) => {
  let place: { at: number; top: number; scrollTop: number } | undefined;
  let pending = false;
  function remember() {
    const at = lineAtTop(view, 40);
    place = { at, top: view.lineBlockAt(at).top, scrollTop: scrollerOf(view).scrollTop };
  }
  function restore() {
    pending = false;
    if (!view.dom.isConnected) return;
    const scroller = scrollerOf(view);
    const isUnscrolled = place && place.scrollTop > 0 && place.scrollTop === scroller.scrollTop;
    if (place && isUnscrolled) scroller.scrollTop += view.lineBlockAt(place.at).top - place.top;
    remember();
  }
  const onScroll = ({ target }: Event) => target === scrollerOf(view) && !view.hasFocus && remember();
  const onDrawn = () => view.requestMeasure();
  addEventListener("scroll", onScroll, true);
  view.contentDOM.addEventListener("blur", () => queueMicrotask(restore));
  view.dom.addEventListener("drawn", onDrawn);
  view.dom.addEventListener("load", onDrawn, true);
  return {
    update({ changes, geometryChanged }) {
      if (view.hasFocus) place = undefined;
      if (place) place.at = changes.mapPos(place.at, 1);
      if (view.hasFocus || !geometryChanged || pending) return;
      pending = true;
      queueMicrotask(restore);
    },
    destroy: () => removeEventListener("scroll", onScroll, true),
  };
});
