// Keeps what was found in a note up to date at the cost of the blocks that changed, however long the note is.
import type { EditorState, Transaction } from "@codemirror/state";
import type { SyntaxNode, Tree } from "@lezer/common";
import type { Span } from "../comments";
import { frontMatterEnd } from "../frontMatter";
import { firstFrom, joinSpans, mapSpans } from "./spans";

/** What was found in the part of a note that a tree covers, in order. */
export interface Scan<T extends Span> {
  tree: Tree;
  /** Where the front matter ends. */
  front: number;
  found: readonly T[];
}

/** Finds, in order, what starts in a stretch of whole lines below the front matter. */
export type Finder<T> = (state: EditorState, tree: Tree, stretch: Span) => T[];

export function scan<T extends Span>(state: EditorState, tree: Tree, find: Finder<T>): Scan<T> {
  const front = frontMatterEnd(state.doc);
  return { tree, front, found: front < tree.length ? find(state, tree, { from: front, to: tree.length }) : [] };
}

export function rescan<T extends Span>(old: Scan<T>, tr: Transaction, tree: Tree, find: Finder<T>): Scan<T> {
  if (!tr.docChanged && tree.length <= old.tree.length) return old;
  const front = frontMatterEnd(tr.newDoc);
  const stretches = changedStretches(tr, old.tree, tree);
  const oldFront = old.front && tr.changes.mapPos(old.front, 1);
  if (front !== oldFront) stretches.push({ from: 0, to: tr.newDoc.lineAt(Math.max(front, oldFront)).to });
  let found = mapSpans(old.found, tr.changes);
  for (const { from, to } of joinSpans(stretches)) {
    const start = Math.max(from, front);
    const fresh = start < to ? find(tr.state, tree, { from: start, to }) : [];
    const inside = fresh.filter((item) => item.from >= start && item.from <= to);
    found = found.slice(0, firstFrom(found, from)).concat(inside, found.slice(firstFrom(found, to + 1)));
  }
  return { tree, front, found };
}

// A unit is a block at the top of the note, or an item of a list there. Markdown below the start of a unit is parsed
// without regard to what is above, so a change reaches no further than the next unit that is as it was.
const isList = (node: SyntaxNode) => node.name === "BulletList" || node.name === "OrderedList";

function unitAfter(tree: Tree, at: number): SyntaxNode | null {
  const block = tree.topNode.childAfter(at);
  return block && isList(block) ? (block.childAfter(at) ?? block) : block;
}

function unitBefore(tree: Tree, at: number): SyntaxNode | null {
  const block = tree.topNode.childBefore(at);
  return block && isList(block) ? (block.childBefore(at) ?? block) : block;
}

/** The stretches of whole lines that may be parsed otherwise than before, or are parsed for the first time. */
function changedStretches({ changes, newDoc, startState }: Transaction, oldTree: Tree, tree: Tree): Span[] {
  const back = changes.invertedDesc;
  function isAsBefore({ from, to, name }: SyntaxNode) {
    if (back.touchesRange(newDoc.lineAt(from).from, to)) return false;
    const old = unitAfter(oldTree, back.mapPos(from));
    return old?.name === name && old.from === back.mapPos(from) && old.to === back.mapPos(to);
  }
  function startAbove(at: number) {
    let unit = unitBefore(tree, at);
    while (unit && !isAsBefore(unit)) unit = unitBefore(tree, unit.from);
    return newDoc.lineAt(unit?.from ?? 0).from;
  }
  function endBelow(at: number) {
    let unit = unitAfter(tree, at);
    while (unit && !isAsBefore(unit)) unit = unitAfter(tree, unit.to);
    return unit ? newDoc.lineAt(unit.from).from - 1 : Math.max(at, tree.length);
  }

  const stretches: Span[] = [];
  changes.iterChangedRanges((_fromA, _toA, from, to) => {
    if (from > tree.length || to <= (stretches.at(-1)?.to ?? -1)) return;
    stretches.push({ from: startAbove(from), to: endBelow(to) });
  });
  const parsedTo = changes.mapPos(oldTree.length, -1);
  if (oldTree.length < startState.doc.length && tree.length > parsedTo) {
    stretches.push({ from: startAbove(parsedTo), to: tree.length });
  }
  return stretches;
}
