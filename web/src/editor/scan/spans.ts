import type { ChangeDesc } from "@codemirror/state";
import type { Span } from "../comments";

/** Moves spans with the text. What is typed at their edges stays outside, and those that are deleted are dropped. */
export function mapSpans<T extends Span>(spans: readonly T[], changes: ChangeDesc): readonly T[] {
  if (changes.empty) return spans;
  const mapped: T[] = [];
  for (const span of spans) {
    const [from, to] = [changes.mapPos(span.from, 1), changes.mapPos(span.to, -1)];
    if (from < to) mapped.push(from === span.from && to === span.to ? span : { ...span, from, to });
  }
  return mapped;
}

/** The index of the first of some ordered spans that starts at or after a position. */
export function firstFrom(spans: readonly Span[], at: number): number {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle]?.from ?? 0) < at) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Whether one of some ordered spans, which lie apart, holds all of a range. */
export function isCovered(spans: readonly Span[], from: number, to = from): boolean {
  return (spans[firstFrom(spans, from + 1) - 1]?.to ?? -1) >= to;
}

/** Puts spans in order, and makes one of those that lie at most `gap` apart. */
export function joinSpans(spans: readonly Span[], gap = 0): Span[] {
  const joined: Span[] = [];
  for (const { from, to } of spans.toSorted((a, b) => a.from - b.from)) {
    const last = joined.at(-1);
    if (last && from <= last.to + gap) last.to = Math.max(last.to, to);
    else joined.push({ from, to });
  }
  return joined;
}
