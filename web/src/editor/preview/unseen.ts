// The text that is not on screen at all: what is folded, and what the reading mode leaves out.

import type { EditorState, Text } from "@codemirror/state";
import type { Span } from "../comments";
import { isEmptyLine } from "../edit/prefix";
import { closedFolds } from "../fold/state";
import { isReading } from "../mode";
import { landmarks, perState } from "../scan/landmarks";
import { joinSpans } from "../scan/spans";
import { isCursorIn } from "./cursor";
import { hiddenComments } from "./hidden";

/** The lines of a span, with the blank line that set them apart. There are none if they hold other text too. */
function linesOf(doc: Text, { from, to }: Span): Span | undefined {
  const [first, last] = [doc.lineAt(from), doc.lineAt(to)];
  if (/[^\s>]/.test(doc.sliceString(first.from, from)) || doc.sliceString(to, last.to).trim()) return undefined;
  const isBlank = (number: number) => isEmptyLine(doc.line(number).text);
  const standsApart = (first.number === 1 || isBlank(first.number - 1)) && last.number < doc.lines;
  return { from: first.from, to: standsApart && isBlank(last.number + 1) ? doc.line(last.number + 1).to : last.to };
}

function leftOut(state: EditorState): Span[] {
  if (!isReading(state)) return [];
  const ids = landmarks(state, "blockId").filter((id) => linesOf(state.doc, id));
  const spans = [...state.field(hiddenComments), ...landmarks(state, "footnote", "address", "invisible"), ...ids];
  return spans.filter(({ from, to }) => !isCursorIn(state, from, to));
}

/** Whole lines, and parts of lines. Each list is in order. */
export const unseen = perState((state) => {
  const lines: Span[] = [...closedFolds(state)];
  const parts: Span[] = [];
  for (const span of leftOut(state)) {
    const whole = linesOf(state.doc, span);
    const isBetweenSpaces = state.sliceDoc(span.from - 1, span.from) + state.sliceDoc(span.to, span.to + 1) === "  ";
    if (whole) lines.push(whole);
    else parts.push({ from: span.from, to: span.to + Number(isBetweenSpaces) });
  }
  return { lines: joinSpans(lines, 1), parts: joinSpans(parts) };
});
