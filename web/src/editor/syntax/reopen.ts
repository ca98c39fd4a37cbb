import { type Input, type Parser, type ParseWrapper, TreeFragment } from "@lezer/common";
import { maxMathLength } from "./math";

/** The places before the end of a fragment whose block may now reach into the text that follows. */
function openBlocks(input: Input, { from, to, tree, offset }: TreeFragment): number[] {
  const start = Math.max(from, to - maxMathLength);
  const text = input.read(start, Math.min(to, input.length));
  const before = (mark: string, end: number) => (end > 0 ? text.lastIndexOf(mark, end - mark.length) : -1);
  const footnote = before("]:", text.length);
  const places = footnote < 0 ? [] : [start + footnote];
  for (let at = before("$$", text.length); at >= 0; at = before("$$", at)) {
    // A formula that is closed would have closed those above it.
    if (tree.resolve(start + at + offset, 1).parent?.name === "BlockMath") break;
    places.push(start + at);
  }
  return places;
}

/**
 * After an edit, Lezer keeps the blocks above it. But typing can close a "$$", or go on with a footnote, several blank
 * lines further up. This has those blocks parsed again.
 */
export function reopenBlocks(parser: () => Parser): ParseWrapper {
  const reopened = new WeakSet<readonly TreeFragment[]>();
  return (inner, input, fragments, ranges) => {
    if (reopened.has(fragments)) return inner;
    // On a busy device, what is left of older trees piles up behind the newest.
    const cut = fragments.filter(({ tree, openEnd }) => openEnd && tree === fragments[0]?.tree);
    const places = cut.flatMap((fragment) => openBlocks(input, fragment));
    // Lezer also keeps indented code at the very start after its indentation has been deleted.
    if (fragments[0]?.from === 0 && fragments[0].openStart) places.push(0);
    if (!places.length) return inner;
    const changes = places.sort((a, b) => a - b).map((at) => ({ fromA: at, toA: at + 2, fromB: at, toB: at + 2 }));
    const kept = TreeFragment.applyChanges(fragments, changes);
    reopened.add(kept);
    return parser().startParse(input, kept, ranges);
  };
}
