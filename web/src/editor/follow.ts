import { ensureSyntaxTree, syntaxTree } from "@codemirror/language";
import type { EditorState } from "@codemirror/state";
import { EditorView, ViewPlugin } from "@codemirror/view";
import { frontMatterEnd } from "./frontMatter";
import { hostOf } from "./host";
import { slug } from "./links";

const followable = ".md-link, .md-tag";

function follow(view: EditorView, element: HTMLElement) {
  const { tag, target, fragment = "" } = element.dataset;
  if (tag) hostOf(view.state).openTag(tag);
  else if (target) hostOf(view.state).open(target, fragment);
  else if (target === "") goToFragment(view, fragment);
  else window.open(element.getAttribute("href") ?? "", "_blank", "noreferrer");
}

/** Follows links on a click. It listens itself, because CodeMirror passes on no events from inside widgets. */
export const followLinks = ViewPlugin.define((view) => {
  const onClick = (event: MouseEvent) => {
    const element = (event.target as Element).closest<HTMLElement>(followable);
    const modified = event.ctrlKey || event.metaKey;
    if (!element || event.button !== 0 || event.shiftKey || ("editing" in element.dataset && !modified)) return;
    // Taking the press keeps the cursor from moving there, which would shift the link from under the pointer.
    event.preventDefault();
    event.stopPropagation();
    if (event.type !== "click") return;
    const href = element.getAttribute("href");
    if (modified && href && !("editing" in element.dataset)) window.open(href, "_blank", "noreferrer");
    else follow(view, element);
  };
  view.contentDOM.addEventListener("mousedown", onClick, true);
  view.contentDOM.addEventListener("click", onClick, true);
  return {
    destroy() {
      view.contentDOM.removeEventListener("mousedown", onClick, true);
      view.contentDOM.removeEventListener("click", onClick, true);
    },
  };
});

export function followLinkAtCursor(view: EditorView): boolean {
  const element = view.contentDOM.querySelector<HTMLElement>(`:is(${followable})[data-editing]`);
  if (element) follow(view, element);
  return element !== null;
}

export interface Heading {
  from: number;
  level: number;
  text: string;
}

export function headings(state: EditorState, tree = syntaxTree(state)): Heading[] {
  const found: Heading[] = [];
  const front = frontMatterEnd(state.doc);
  for (let node = tree.topNode.firstChild; node; node = node.nextSibling) {
    const level = /Heading(\d)$/.exec(node.name)?.[1];
    if (!level || node.from < front) continue;
    const text = state.doc
      .lineAt(node.from)
      .text.replace(/^\s*#+|\s#+\s*$|\]\([^)]*\)|[*`[\]]|==|~~/g, "")
      .trim();
    if (text) found.push({ from: node.from, level: Number(level), text });
  }
  return found;
}

export function goTo(view: EditorView, at: number): void {
  const { to } = view.state.doc.lineAt(Math.min(at, view.state.doc.length));
  view.dispatch({ selection: { anchor: to }, effects: EditorView.scrollIntoView(to, { y: "start", yMargin: 48 }) });
}

/** Scrolls to a heading, or to the paragraph that ends in a "^block" name. */
export function goToFragment(view: EditorView, fragment: string): void {
  const { state } = view;
  const wanted = slug(fragment.split("#").at(-1) ?? "");
  const all = headings(state, ensureSyntaxTree(state, state.doc.length, 500) ?? undefined);
  const at = fragment.startsWith("^")
    ? `${state.doc}\n`.indexOf(`${fragment}\n`)
    : (all.find(({ text }) => slug(text) === wanted)?.from ?? -1);
  if (at >= 0) goTo(view, at);
}
