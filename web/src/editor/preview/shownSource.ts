import type { EditorState } from "@codemirror/state";
import type { Span } from "../comments";
import { quoteDepth } from "../edit/prefix";
import { firstFrom } from "../scan/spans";
import { hiddenComments } from "./hidden";

/** A stretch of the note without its %%comments%%. */
export function withoutComments(state: EditorState, { from, to }: Span): string {
  const hidden = state.field(hiddenComments);
  let text = "";
  let at = from;
  for (const comment of hidden.slice(Math.max(0, firstFrom(hidden, from) - 1), firstFrom(hidden, to))) {
    if (comment.to <= from) continue;
    text += state.sliceDoc(at, Math.max(at, comment.from));
    at = Math.min(to, comment.to);
  }
  return text + state.sliceDoc(at, to);
}

/** The text of a block without its comments, and without the marks of the quote that it is in. */
export function shownSource(state: EditorState, block: Span): string {
  const prefix = /^[\s>*+\-\d.)]*/.exec(state.doc.lineAt(block.from).text)?.[0] ?? "";
  const quoteMarks = new RegExp(`^(?:[ \\t]*>){${quoteDepth(prefix)}}`, "gm");
  return withoutComments(state, block).replace(quoteMarks, "");
}
