import { forceParsing } from "@codemirror/language";
import type { EditorState } from "@codemirror/state";
import type { Command, EditorView } from "@codemirror/view";
import { nodesAt } from "../edit/context";
import { headings } from "../scan/headings";
import { childrenOf, type Foldable, foldableAt, foldingBoxes, sectionOf } from "./ranges";
import { closedFolds, isFolded, setFolded } from "./state";

function fold(view: EditorView, parts: Foldable[], folded: boolean): boolean {
  const { head } = view.state.selection.main;
  // The cursor leaves what is folded, or the next key would unfold it again.
  const around = folded && parts.find(({ from, to }) => from <= head && head <= to);
  const effects = parts.map((part) => setFolded.of({ head: part.head, folded }));
  view.dispatch({ effects, selection: around ? { anchor: around.from - 1 } : undefined });
  return true;
}

/** Folds or unfolds what is under the line that an element is in. */
export function toggleFoldAt(view: EditorView, element: HTMLElement): void {
  const part = foldableAt(view.state, view.state.doc.lineAt(view.posAtDOM(element)).from);
  if (part) fold(view, [part], !isFolded(view.state, part));
}

/** All that folds and holds a position, from the inside out. */
function foldablesAround(state: EditorState, at: number): Foldable[] {
  const found = [...foldingBoxes(state).values(), ...sections(state)];
  for (const node of nodesAt(state, state.doc.lineAt(at).to, -1)) {
    const children = node.name === "ListItem" && childrenOf(state, node);
    if (children) found.push(children);
  }
  return found.filter(({ head, to }) => head <= at && at <= to).sort((a, b) => b.head - a.head);
}

function sections(state: EditorState): Foldable[] {
  return headings(state).flatMap(({ from }) => sectionOf(state, state.doc.lineAt(from).from) ?? []);
}

export const foldAtCursor: Command = (view) => {
  const { state } = view;
  const part = foldablesAround(state, state.selection.main.head).find((around) => !isFolded(state, around));
  return part !== undefined && fold(view, [part], true);
};

export const unfoldAtCursor: Command = (view) => {
  const { state } = view;
  const part = foldablesAround(state, state.selection.main.head).find((around) => isFolded(state, around));
  return part !== undefined && fold(view, [part], false);
};

export const foldAllHeadings: Command = (view) => {
  forceParsing(view, view.state.doc.length, 2000);
  return fold(view, sections(view.state), true);
};

export const unfoldAll: Command = (view) => fold(view, closedFolds(view.state), false);
