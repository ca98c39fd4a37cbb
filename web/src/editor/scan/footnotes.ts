import type { EditorState } from "@codemirror/state";
import type { Span } from "../comments";
import { hiddenComments } from "../preview/hidden";
import { landmarks, perState } from "./landmarks";
import { isCovered } from "./spans";

export interface Footnote {
  id: string;
  number: number;
  /** Where it is first used. */
  use: Span;
  /** Its "[^id]: text". An inline footnote has none. */
  definition?: Span;
}

/** A note's footnotes, numbered by first use. One that is used but not defined, or the other way round, is none. */
export const footnotes = perState((state): Footnote[] => {
  const hidden = state.field(hiddenComments);
  const marks = landmarks(state, "footnote", "footnoteRef").filter(({ from, to }) => !isCovered(hidden, from, to));
  const defined = marks.filter(({ kind }) => kind === "footnote");
  // The first definition of an id counts.
  const definitions = new Map(defined.reverse().map((mark) => [mark.id, mark]));
  const found: Footnote[] = [];
  for (const use of marks.filter(({ kind }) => kind === "footnoteRef")) {
    const definition = definitions.get(use.id);
    definitions.delete(use.id);
    if (definition || use.id.startsWith("^")) found.push({ id: use.id, number: found.length + 1, use, definition });
  }
  return found;
});

/** The definitions that nothing leads to, because they are not used or their id was defined before. */
export function spareDefinitions(state: EditorState): Span[] {
  const hidden = state.field(hiddenComments);
  const used = new Set(footnotes(state).map(({ definition }) => definition?.from));
  return landmarks(state, "footnote").filter(({ from, to }) => !used.has(from) && !isCovered(hidden, from, to));
}
