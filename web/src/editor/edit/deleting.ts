// Keeps a deletion from taking half of a table, a fence, the front matter or a wikilink.
import type { EditorState, Transaction, TransactionSpec } from "@codemirror/state";
import { frontMatterEnd } from "../frontMatter";
import {
  type Change,
  enclosing,
  inCell,
  isBlank,
  nodesAt,
  point,
  type Range,
  topBlock,
  wholeLines,
  within,
} from "./context";
import { breaksAround } from "./room";

const atoms = /^(Wikilink|Embed|Image|InlineMath|FootnoteRef|InlineFootnote)$/;

/** A block with the line breaks that set it apart, unless a change leaves it enough of those. */
function withGaps(state: EditorState, block: Range, change: Change, most: number): Range {
  const slice = (from: number, to: number) => state.sliceDoc(Math.max(0, from), Math.max(0, from, to));
  const above = /\n*$/.exec(slice(block.from - most, block.from))?.[0] ?? "";
  const below = /^\n*/.exec(slice(block.to, block.to + most))?.[0] ?? "";
  const head = slice(change.from - most, change.from) + change.insert + slice(change.to, block.from);
  const tail =
    slice(block.to, change.from) + (change.from < block.to ? "" : change.insert) + slice(change.to, change.to + most);
  return {
    from: head.endsWith(above) || /^\n*$/.test(head) ? block.from : block.from - above.length,
    to: tail.startsWith(below) || /^\n*$/.test(tail) ? block.to : block.to + below.length,
  };
}

/** The parts of the blocks at a position that a deletion must spare, unless it takes the whole block. */
function fixedParts(state: EditorState, at: number, change: Change): Range[] {
  const { doc } = state;
  const top = topBlock(state, at);
  const fence = enclosing(state, /^(FencedCode|BlockMath)$/, point(doc.lineAt(at).to));
  const block = top?.name === "Table" || top?.name === "FrontMatter" ? top : fence && wholeLines(state, fence);
  if (!block || within(block, change) || (fence && within(fence, change))) return [];
  const { from, to } = withGaps(state, block, change, top?.name === "Table" ? 2 : 1);
  if (block === top) return within(change, block) ? [] : [{ from, to }];

  const [first, last] = [doc.lineAt(block.from), doc.lineAt(block.to)];
  const closed = fence && fence.getChildren(fence.name === "BlockMath" ? "MathMark" : "CodeMark").length > 1;
  if (!closed || within(change, first) || within(change, last)) return [];
  const inner = change.from > first.to && change.to < last.from;
  return inner
    ? []
    : [
        { from, to: first.to + 1 },
        { from: last.from - 1, to },
      ];
}

/** The brackets of the wikilinks and formulas that a deletion cuts into. */
function bracketsAt(state: EditorState, at: number, change: Change): Range[] {
  const node = nodesAt(state, at, 0).find(({ name }) => atoms.test(name));
  if (!node || within(node, change)) return [];
  const text = state.sliceDoc(node.from, node.to);
  const open = /^(!?\[\[|!\[|\[\^|\^\[|\$\$?)/.exec(text)?.[0].length ?? 0;
  const close = node.name === "Image" ? 1 : (/(\]\]?|\$\$?)$/.exec(text)?.[0].length ?? 0);
  const inside = within(change, { from: node.from + open, to: node.to - close });
  if (inside) return [];
  if (node.name === "Image") return [node];
  return [
    { from: node.from, to: node.from + open },
    { from: node.to - close, to: node.to },
  ];
}

function subtract(range: Range, spared: Range[]): Range[] {
  return spared.reduce(
    (rest, gap) =>
      rest
        .flatMap(({ from, to }) => [
          { from, to: Math.min(to, gap.from) },
          { from: Math.max(from, gap.to), to },
        ])
        .filter(({ from, to }) => from < to),
    [range],
  );
}

/** What Backspace or Delete does in place of damage: it takes all of a link or an empty block, or moves the cursor. */
function insteadOfDeleting(state: EditorState, change: Change, backward: boolean): TransactionSpec {
  const edge = backward ? change.from : change.to;
  const atom = nodesAt(state, edge, 0).find(({ name }) => atoms.test(name));
  const { head } = state.selection.main;
  const fromOutside = atom && (head <= atom.from || head >= atom.to);
  const isEmpty = (node: Range) => /^[\s[\]!^$`~]*$|^(`{3,}|~{3,}).*\n\s*\1$/.test(state.sliceDoc(node.from, node.to));
  const fence = enclosing(state, /^(FencedCode|BlockMath)$/);
  const doomed =
    atom && ((fromOutside && !/Math|Inline/.test(atom.name)) || isEmpty(atom))
      ? atom
      : fence && isEmpty(fence) && fence;
  if (doomed) return { changes: { from: doomed.from, to: doomed.to }, selection: { anchor: doomed.from } };
  if (atom) return { selection: { anchor: edge } };
  const front = frontMatterEnd(state.doc);
  if (front && edge <= front) return {};
  // The cursor passes over an empty line and a fence, to where the next press has something to delete.
  let line = state.doc.lineAt(edge);
  const step = () => state.doc.line(Math.max(1, Math.min(state.doc.lines, line.number + (backward ? -1 : 1))));
  if (isBlank(line.text)) line = step();
  if (/^[\s>]*(```|~~~|\$\$\s*$)/.test(line.text)) line = step();
  return { selection: { anchor: backward ? line.to : line.from } };
}

export function guardDeletion(tr: Transaction, change: Change): TransactionSpec | undefined {
  const state = tr.startState;
  const ends = [change.from, change.to];
  const near = [change.from - 2, change.from - 1, ...ends, change.to + 1, change.to + 2].filter(
    (at) => at >= 0 && at <= state.doc.length,
  );
  const spared = [
    ...(state.facet(inCell) ? [] : near.flatMap((at) => fixedParts(state, at, change))),
    ...ends.flatMap((at) => bracketsAt(state, at, change)),
  ];
  const parts = subtract(change, spared);
  const [first] = parts;
  if (first?.from === change.from && first.to === change.to) return undefined;
  if (!first && state.selection.main.empty && !change.insert) {
    return insteadOfDeleting(state, change, change.to === state.selection.main.head);
  }
  if (!first) return {};
  // A formula or a link that loses all that is in it goes whole, and new text goes outside of one that is left.
  const cutInto = ends.flatMap((at) => nodesAt(state, at, 0).find(({ name }) => atoms.test(name)) ?? []);
  const isEmptied = (node: Range) => subtract(node, [...parts, ...spared]).length === 0;
  const emptied = cutInto.filter((node) => isEmptied(node) && !spared.some((part) => within(node, part)));
  const deletion = state.changes([...parts, ...emptied].map(({ from, to }) => ({ from, to })));
  const left = cutInto.find((node) => node.from < first.from && first.from < node.to && !emptied.includes(node));
  const at = deletion.mapPos(left?.to ?? first.from);
  const rest = state.update({ changes: deletion, filter: false }).state;
  const [before, after] = change.insert ? breaksAround(rest, at, change.insert) : ["", ""];
  return {
    changes: deletion.compose(rest.changes({ from: at, insert: before + change.insert + after })),
    selection: { anchor: at + before.length + change.insert.length },
  };
}
