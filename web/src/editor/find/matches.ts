import { getSearchQuery } from "@codemirror/search";
import type { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import type { Span } from "../comments";
import { drawnBlocks } from "../preview/blocks";
import { reveal } from "../preview/cursor";
import { drawnRanges, paint } from "../preview/drawnText";

export const maxMatches = 10_000;

export function matchesIn(state: EditorState, from = 0, to = state.doc.length): Span[] {
  const query = getSearchQuery(state);
  const found: Span[] = [];
  if (!query.valid) return found;
  const cursor = query.getCursor(state, from, to);
  for (let next = cursor.next(); !next.done && found.length < maxMatches; next = cursor.next()) {
    found.push({ from: next.value.from, to: next.value.to });
  }
  return found;
}

export function selectMatch(view: EditorView, { from, to }: Span): void {
  const effects = EditorView.scrollIntoView(from, { y: "center" });
  view.dispatch({ selection: { anchor: from, head: to }, effects, userEvent: "select.search" });
}

/** CodeMirror marks the matches in the text. This marks those in the drawn blocks on screen. */
export function paintDrawnMatches(view: EditorView): void {
  const { state, viewport } = view;
  const blocks = drawnBlocks(state).filter(({ from, to }) => from <= viewport.to && to >= viewport.from);
  const matches = blocks.flatMap(({ from, to }) => matchesIn(state, from, to)).slice(0, 500);
  const { main } = state.selection;
  const current = matches.filter(({ from, to }) => from === main.from && to === main.to);
  paint("match", drawnRanges(view, matches));
  paint("current-match", drawnRanges(view, current));
}

/** Brings the selected match into view within its drawn block. One that is not on show gets its Markdown shown. */
export function showSelectedMatch(view: EditorView): void {
  const { from, to } = view.state.selection.main;
  const holder = drawnRanges(view, [{ from, to }])[0]?.startContainer.parentElement;
  for (let fold = holder?.closest("details"); fold; fold = fold.parentElement?.closest("details")) fold.open = true;
  if (holder) holder.scrollIntoView({ block: "center", inline: "nearest" });
  else if (!view.contentDOM.querySelector(".cm-searchMatch-selected:not(:empty)")?.textContent) {
    view.dispatch({ effects: [reveal.of({ from, to }), EditorView.scrollIntoView(from, { y: "center" })] });
  }
}
