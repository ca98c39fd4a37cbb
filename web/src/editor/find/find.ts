// Find and replace. It is loaded after the note has been shown.
import {
  findNext,
  findPrevious,
  getSearchQuery,
  openSearchPanel,
  SearchQuery,
  search,
  searchPanelOpen,
  setSearchQuery,
} from "@codemirror/search";
import { StateEffect } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { parseAll } from "../jump";
import { matchesIn, selectMatch } from "./matches";
import { closeFind, FindPanel, isOnShow } from "./panel";

export { closeFind };

const extension = search({
  createPanel: (view) => new FindPanel(view),
  scrollToMatch: ({ from }) => EditorView.scrollIntoView(from, { y: "center" }),
});

const prepared = new WeakSet<EditorView>();

function open(view: EditorView) {
  // Folds and comments are known only as far as the note is parsed.
  parseAll(view);
  if (!prepared.has(view)) view.dispatch({ effects: StateEffect.appendConfig.of(extension) });
  prepared.add(view);
  if (!searchPanelOpen(view.state)) openSearchPanel(view);
}

function searchFor(view: EditorView, query: ConstructorParameters<typeof SearchQuery>[0]) {
  view.dispatch({ effects: setSearchQuery.of(new SearchQuery({ ...query, literal: true, test: isOnShow })) });
}

/** Opens the bar with the selected words in it, or with the last ones. */
export function openFind(view: EditorView): void {
  const { from, to } = view.state.selection.main;
  const before = prepared.has(view) ? getSearchQuery(view.state) : undefined;
  const selected = to - from < 100 && !before?.regexp ? view.state.sliceDoc(from, to) : "";
  open(view);
  searchFor(view, { ...before, search: (!selected.includes("\n") && selected) || (before?.search ?? "") });
  const field = view.dom.querySelector<HTMLInputElement>("[main-field]");
  field?.focus({ preventScroll: true });
  field?.select();
}

/** Goes to the next or the previous match, if the bar is open. */
export function findAgain(view: EditorView, backwards: boolean): boolean {
  return searchPanelOpen(view.state) && (backwards ? findPrevious : findNext)(view);
}

/** Goes to what the hub's search found: the words together if the note has them so, and else the longest of them. */
export function showHit(view: EditorView, query: string): void {
  const words = query.match(/[\p{L}\p{N}]+/gu) ?? [];
  const text = view.state.doc.toString().toLowerCase();
  const candidates = [query.replaceAll('"', "").trim(), ...words.sort((a, b) => b.length - a.length)];
  const wanted = candidates.find((candidate) => candidate && text.includes(candidate.toLowerCase()));
  if (!wanted) return;
  open(view);
  searchFor(view, { search: wanted });
  const matches = matchesIn(view.state);
  // The hub finds words by their start.
  const first = matches.find(({ from }) => !/[\p{LC}\p{N}]/u.test(view.state.sliceDoc(from - 1, from))) ?? matches[0];
  if (first) selectMatch(view, first);
  else closeFind(view);
}
