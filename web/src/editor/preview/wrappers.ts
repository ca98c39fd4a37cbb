import type { RangeSet } from "@codemirror/state";
import { BlockWrapper } from "@codemirror/view";
import type { Span } from "../comments";

/** Whole lines that get an element around them, as a quote or a list does. */
export interface Wrapped extends Span {
  tagName: string;
  attributes: Record<string, string>;
}

/** Puts each element inside those that hold its lines. Of two with the same lines, the earlier is the outer. */
export function nest(wrapped: Wrapped[]): RangeSet<BlockWrapper> {
  let around: Span[] = [];
  const ranges = wrapped
    .sort((a, b) => a.from - b.from || b.to - a.to)
    .map(({ from, to, tagName, attributes }) => {
      around = [...around.filter((outer) => outer.to >= to), { from, to }];
      return BlockWrapper.create({ tagName, attributes, rank: 100 - around.length }).range(from, to);
    });
  return BlockWrapper.set(ranges, true);
}
