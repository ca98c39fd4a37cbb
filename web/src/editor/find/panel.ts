import {
  closeSearchPanel,
  findNext,
  findPrevious,
  getSearchQuery,
  replaceAll,
  replaceNext,
  SearchQuery,
  setSearchQuery,
} from "@codemirror/search";
import type { EditorState } from "@codemirror/state";
import type { EditorView, Panel, ViewUpdate } from "@codemirror/view";
import { count } from "../../ui/words";
import type { Span } from "../comments";
import { isReading } from "../mode";
import { reveal } from "../preview/cursor";
import { button, el, iconButton } from "../preview/dom";
import { paint } from "../preview/drawnText";
import { hiddenComments } from "../preview/hidden";
import { firstFrom, isCovered } from "../scan/spans";
import { lineAtTop } from "../scroller";
import { matchesIn, maxMatches, paintDrawnMatches, selectMatch, showSelectedMatch } from "./matches";

/** The reading mode leaves out %%comments%%, and so finds nothing in them. */
export function isOnShow(_match: string, state: EditorState, from: number, to: number): boolean {
  return !isReading(state) || !isCovered(state.field(hiddenComments), from, to);
}

export function closeFind(view: EditorView): boolean {
  if (!closeSearchPanel(view)) return false;
  view.dispatch({ effects: reveal.of(null) });
  return true;
}

const options = [
  ["caseSensitive", "Aa", "Match case"],
  ["wholeWord", "ab", "Whole words"],
  ["regexp", ".*", "Regular expression"],
] as const;

/** The bar that finds and replaces. It goes to the first match while the words are typed. */
export class FindPanel implements Panel {
  readonly top = true;
  readonly dom = el("search", { class: "find", "aria-label": "Find in this note" });
  readonly words = field("Find");
  readonly replacement = field("Replace with");
  readonly status = el("span", { class: "find-count muted small", role: "status" });
  readonly toggles = options.map(([name, sign, label]) => {
    const toggle = button(sign, `find-option find-${name}`, () => this.change({ [name]: !this.query[name] }));
    return { name, toggle: Object.assign(toggle, { ariaLabel: label, title: label }) };
  });
  readonly replacing: HTMLElement;
  matches: Span[] = [];
  timer: ReturnType<typeof setTimeout> | undefined;
  frame = 0;
  moved = false;

  constructor(readonly view: EditorView) {
    this.words.setAttribute("main-field", "true");
    this.words.oninput = () => this.change({ search: this.words.value });
    this.replacement.oninput = () => this.setQuery({ replace: this.replacement.value });
    this.replacing = el(
      "div",
      { class: "row" },
      this.replacement,
      button("Replace", "button small", () => replaceNext(view)),
      button("Replace all", "button small", () => replaceAll(view)),
    );
    const finding = el(
      "div",
      { class: "row" },
      this.words,
      this.status,
      el("div", { class: "find-options" }, ...this.toggles.map(({ toggle }) => toggle)),
      iconButton("Previous match", "find-previous", () => this.step(findPrevious)),
      iconButton("Next match", "find-next", () => this.step(findNext)),
      iconButton("Close", "find-close", () => closeFind(view)),
    );
    this.dom.append(finding, this.replacing);
    this.dom.onkeydown = (event) => this.onKey(event);
    this.recount();
  }

  get query(): SearchQuery {
    return getSearchQuery(this.view.state);
  }

  setQuery(changed: Partial<SearchQuery>) {
    const query = new SearchQuery({ ...this.query, literal: true, test: isOnShow, ...changed });
    this.view.dispatch({ effects: setSearchQuery.of(query) });
  }

  /** Searches for something else, from the present match or from the top of what is in view. */
  change(changed: Partial<SearchQuery>) {
    const { main } = this.view.state.selection;
    const start = main.empty ? lineAtTop(this.view) : main.from;
    this.setQuery(changed);
    const first = this.matches[firstFrom(this.matches, start)] ?? this.matches[0];
    if (first) selectMatch(this.view, first);
  }

  step(command: (view: EditorView) => boolean) {
    if (this.query.valid) command(this.view);
  }

  onKey(event: KeyboardEvent) {
    if (event.isComposing || event.key !== "Enter") return;
    if (event.target === this.words) this.step(event.shiftKey ? findPrevious : findNext);
    else if (event.target === this.replacement) this.step(replaceNext);
    else return;
    event.preventDefault();
  }

  recount() {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.matches = matchesIn(this.view.state);
    this.show();
  }

  show() {
    const { query, matches, view } = this;
    if (this.words.value !== query.search) this.words.value = query.search;
    if (this.replacement.value !== query.replace) this.replacement.value = query.replace;
    for (const { name, toggle } of this.toggles) toggle.ariaPressed = `${query[name]}`;
    this.replacing.hidden = view.state.readOnly;
    const { from, to } = view.state.selection.main;
    const index = firstFrom(matches, from);
    const total = count(matches.length, "match", "matches").replace(" ", matches.length < maxMatches ? " " : "+ ");
    const isOnOne = matches[index]?.from === from && matches[index].to === to;
    const found = isOnOne ? `${index + 1} of ${total.split(" ")[0]}` : total;
    const none = query.valid ? "No matches" : "Not a valid pattern";
    this.status.textContent = query.search && (matches.length ? found : none);
  }

  update({ state, startState, docChanged, transactions }: ViewUpdate) {
    const replaced = transactions.some((tr) => tr.isUserEvent("input.replace"));
    const reconfigured = transactions.some((tr) => tr.reconfigured);
    if (replaced || reconfigured || getSearchQuery(state) !== getSearchQuery(startState)) this.recount();
    else if (docChanged) {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.recount(), 250);
    } else if (!this.timer) this.show();

    this.moved ||= transactions.some((tr) => tr.selection && (replaced || tr.isUserEvent("select.search")));
    // By the frame after the next, the editor has scrolled and drawn what came into view.
    this.frame ||= requestAnimationFrame(() => {
      this.frame = requestAnimationFrame(() => this.afterDrawing());
    });
  }

  afterDrawing() {
    const { moved, view } = this;
    this.frame = 0;
    this.moved = false;
    if (moved && !view.state.selection.main.empty) showSelectedMatch(view);
    paintDrawnMatches(view);
  }

  destroy() {
    clearTimeout(this.timer);
    cancelAnimationFrame(this.frame);
    paint("match", []);
    paint("current-match", []);
  }
}

function field(label: string): HTMLInputElement {
  const plain = { autocomplete: "off", autocapitalize: "off", spellcheck: "false", enterkeyhint: "search" };
  return el("input", { class: "input grow", "aria-label": label, placeholder: label, ...plain });
}
