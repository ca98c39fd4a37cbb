// What folds: a heading's section, a list item's children, a callout with "-" or "+", and <details>.
import { syntaxTree } from "@codemirror/language";
import type { EditorState } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import type { Span } from "../comments";
import { headings } from "../scan/headings";
import { landmarks, perState } from "../scan/landmarks";
import { firstFrom } from "../scan/spans";

/** Its span is the whole lines that folding hides. */
export interface Foldable extends Span {
  kind: "heading" | "item" | "callout" | "details";
  /** The start of its first line, which stays in view. */
  head: number;
  startsFolded: boolean;
}

/** The callouts and <details> that fold, by their first lines. */
export const foldingBoxes = perState((state) => {
  const { doc } = state;
  const boxes = new Map<number, Foldable>();
  const open: Span[] = [];
  const add = (kind: Foldable["kind"], top: Span, end: number, startsFolded: boolean) => {
    const box = { kind, head: doc.lineAt(top.from).from, from: doc.lineAt(top.to).to + 1, to: doc.lineAt(end).to };
    if (box.from <= box.to && !boxes.has(box.head)) boxes.set(box.head, { ...box, startsFolded });
  };
  for (const mark of landmarks(state, "callout", "detailsStart", "detailsEnd")) {
    if (mark.kind === "callout") add("callout", doc.lineAt(mark.from), mark.to, mark.folded);
    else if (mark.kind === "detailsStart") open.push(mark);
    else {
      const start = open.pop();
      if (start) add("details", start, mark.to, !/<details[^>]*\sopen\b/i.test(doc.sliceString(start.from, start.to)));
    }
  }
  return boxes;
});

export function sectionOf(state: EditorState, head: number): Foldable | undefined {
  const { doc } = state;
  const all = headings(state);
  let index = firstFrom(all, head);
  const heading = all[index];
  if (!heading || heading.nested || doc.lineAt(heading.from).from !== head) return undefined;
  do index++;
  while (all[index]?.nested || (all[index]?.level ?? 0) > heading.level);
  const next = all[index];
  let last = next ? doc.lineAt(next.from).number - 1 : doc.lines;
  for (const box of foldingBoxes(state).values()) {
    // A section ends with the <details> that its heading is in.
    if (box.from <= head && head < box.to) last = Math.min(last, doc.lineAt(box.to).number - 1);
  }
  while (last > 1 && !doc.line(last).text.trim()) last--;
  const [from, { to }] = [doc.lineAt(heading.to).to + 1, doc.line(last)];
  return from < to ? { kind: "heading", head, from, to, startsFolded: false } : undefined;
}

export function childrenOf(state: EditorState, item: SyntaxNode): Foldable | undefined {
  const { doc } = state;
  const first = item.getChild("ListMark")?.nextSibling;
  if (!first) return undefined;
  const head = doc.lineAt(item.from).from;
  const from = doc.lineAt(first.to).to + 1;
  const lastBlock = item.getChildren("Block").at(-1);
  if (!lastBlock || lastBlock.to <= from) return undefined;
  return { kind: "item", head, from, to: doc.lineAt(lastBlock.to).to, startsFolded: false };
}

/** What folds under the line that starts at a position. */
export function foldableAt(state: EditorState, head: number): Foldable | undefined {
  const found = foldingBoxes(state).get(head) ?? sectionOf(state, head);
  if (found) return found;
  const mark = syntaxTree(state).resolve(head + state.doc.lineAt(head).text.search(/[^\s>]|$/), 1);
  return mark.name === "ListMark" && mark.parent ? childrenOf(state, mark.parent) : undefined;
}
