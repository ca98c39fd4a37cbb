// Moves paragraphs, headings, tables and other blocks, and list items with their children.

import { moveLineDown, moveLineUp } from "@codemirror/commands";
import { EditorSelection, type EditorState, type StateCommand, type TransactionSpec } from "@codemirror/state";
import { foldingBoxes, sectionOf } from "../fold/ranges";
import { closedFolds, foldChoices, setFolded } from "../fold/state";
import { frontMatterEnd } from "../frontMatter";
import { hiddenComments } from "../preview/hidden";
import { headings } from "../scan/headings";
import { command, isBlank, linesOf, type Range, topBlock } from "./context";
import { Draft } from "./draft";
import { fenceAt, unclosedFence } from "./insert";
import { padding } from "./lines";
import { fromOne, type Item, itemAt, parentOf, placeItem, renumber, selectedItems, siblingOf, startOf } from "./lists";
import { isEmptyLine } from "./prefix";

/** Whole lines that move together: outermost blocks, or items of one list. */
export interface Movable extends Range {
  items: Item[];
}

const ofItems = (items: Item[]): Movable => ({ from: items[0]?.line.from ?? 0, to: items.at(-1)?.to ?? 0, items });

function nextLine(state: EditorState, from: number, down: boolean) {
  for (let n = state.doc.lineAt(from).number + (down ? 1 : -1); n >= 1 && n <= state.doc.lines; n += down ? 1 : -1) {
    if (!isBlank(state.doc.line(n).text)) return state.doc.line(n);
  }
  return undefined;
}

const isBlockId = (text = "") => /^\^[A-Za-z0-9-]+\s*$/.test(text);

/** The ends of the comments that reach into a range and also beyond it. */
function cutComments(state: EditorState, range: Range): { above?: number; below?: number } {
  const comments = state.field(hiddenComments, false) ?? [];
  const around = (at: number) => comments.find(({ from, to }) => from < at && at < to);
  const below = around(range.to);
  // A comment that is never closed ends with the note, which may be on an empty line.
  const end = below && below.from + state.sliceDoc(below.from, below.to).trimEnd().length;
  return { above: around(range.from)?.from, below: end && end > range.to ? end : undefined };
}

/** Widens blocks until they cut no comment: by the items beside them if that is enough, and else by whole blocks. */
function withComments(state: EditorState, block: Movable): Movable | undefined {
  const { above, below } = cutComments(state, block);
  if (above === undefined && below === undefined) return block;
  const edge = above === undefined ? block.items.at(-1) : block.items[0];
  const item = edge && siblingOf(state, edge, above === undefined ? "nextSibling" : "prevSibling");
  if (item) return withComments(state, ofItems(above === undefined ? [...block.items, item] : [item, ...block.items]));
  const [top, bottom] = [namedBlockAt(state, above ?? block.from), namedBlockAt(state, below ?? block.to)];
  if (!top || !bottom || (top.from >= block.from && bottom.to <= block.to)) return undefined;
  return withComments(state, { from: Math.min(top.from, block.from), to: Math.max(bottom.to, block.to), items: [] });
}

/** The outermost block at a position. A comment that runs over several blocks makes one of them. */
export function outerBlockAt(state: EditorState, at: number): Movable | undefined {
  const block = namedBlockAt(state, at);
  return block && withComments(state, block);
}

/** The outermost block at a position, with what is folded under it, or the line below that gives it a name. */
function namedBlockAt(state: EditorState, at: number): Movable | undefined {
  const folds = state.field(foldChoices, false) ? closedFolds(state) : [];
  const around = folds.filter(({ kind, head, to }) => kind !== "item" && head <= at && at <= to);
  const [fold] = around.sort((a, b) => a.head - b.head);
  if (fold && topBlock(state, fold.head)?.from === fold.head) return { from: fold.head, to: fold.to, items: [] };
  const block = topBlock(state, at);
  if (!block || block.name === "FrontMatter" || unclosedFence(state, block.to)) return undefined;
  const above = isBlockId(state.sliceDoc(block.from, block.to)) && nextLine(state, block.from, false);
  const named = above && topBlock(state, above.from);
  const below = nextLine(state, block.to, true);
  const name = below && isBlockId(below.text) && topBlock(state, below.from)?.to === below.to ? below : undefined;
  return { from: named && named.name !== "FrontMatter" ? named.from : block.from, to: (name ?? block).to, items: [] };
}

/** A block to pick up. Either end of a <details> brings all of it along, although other blocks can pass that end. */
function wholeBlockAt(state: EditorState, at: number): Movable | undefined {
  const block = outerBlockAt(state, at);
  const boxes = block && state.field(foldChoices, false) ? [...foldingBoxes(state).values()] : [];
  const box = boxes.find(({ kind, head, to }) => kind === "details" && (head === block?.from || to === block?.to));
  return box ? { from: box.head, to: box.to, items: [] } : block;
}

/** An item that shares its first line with another mark moves only as part of that. */
const standsAlone = (item: Item) => isEmptyLine(item.line.text.slice(0, item.from - item.line.from));

export function movableAt(state: EditorState, at: number): Movable | undefined {
  let item = itemAt(state, at);
  while (item && !standsAlone(item)) item = parentOf(state, item);
  return item && !item.quotes ? withComments(state, ofItems([item])) : wholeBlockAt(state, at);
}

function selectedMovable(state: EditorState): Movable | undefined {
  const items = selectedItems(state);
  const lines = linesOf(state).filter((line) => !isBlank(line.text));
  const [first, last] = [lines[0], lines.at(-1)];
  if (!first || !last) return undefined;
  if (items.length && items.every(standsAlone) && ofItems(items).to >= last.to)
    return withComments(state, ofItems(items));
  const [top, bottom] = [wholeBlockAt(state, first.from), wholeBlockAt(state, last.from)];
  return top && bottom && { from: top.from, to: bottom.to, items: [] };
}

/** Takes lines out, with one of the gaps beside them. */
function removal(state: EditorState, block: Movable) {
  const front = frontMatterEnd(state.doc);
  const [above, below] = [nextLine(state, block.from, false), nextLine(state, block.to, true)];
  if (!above || above.to <= front) return { from: block.from, to: below?.from ?? block.to };
  if (!below) return { from: above.to, to: block.to };
  const [first, last] = [block.items[0], block.items.at(-1)];
  if (last && siblingOf(state, last, "nextSibling")) return { from: block.from, to: below.from };
  if (first && (siblingOf(state, first, "prevSibling") || parentOf(state, first)))
    return { from: above.to, to: block.to };
  if (above.to + 1 < block.from) return { from: block.from, to: below.from };
  return block.to + 1 < below.from ? { from: above.to, to: block.to } : { from: block.from, to: block.to };
}

/** The text of a block as it must be beside another. */
function textBeside(state: EditorState, block: Movable, target: Movable): string {
  const [model] = target.items;
  const edits = block.items.flatMap((item) =>
    placeItem(state, item, model?.column ?? 0, model?.marker ?? fromOne(item.marker)),
  );
  const changes = state.changes(edits);
  return changes.apply(state.doc).sliceString(block.from, changes.mapPos(block.to, 1));
}

/** Moves a block to before or after another. The selection goes with it, if it was in it. */
export function moveBlock(state: EditorState, block: Movable, target: Movable, after: boolean): TransactionSpec {
  const [item, model] = [block.items[0], target.items[0]];
  const text = textBeside(state, block, target);
  const draft = new Draft(state);

  const neighbour = model && (siblingOf(state, model, "nextSibling") ?? siblingOf(state, model, "prevSibling"));
  const tight = !neighbour || neighbour.line.from === model.to + 1 || neighbour.to + 1 === model.line.from;
  const gap = model && (tight || model.quotes) ? "\n" : "\n\n";
  const [above = "", below = ""] = model ? [] : padding(state, target);
  // Three dashes at the very top would open front matter.
  const head = after ? gap : above || (target.from === 0 && text.startsWith("---") ? "\n" : "");
  const at = after ? target.to : target.from;
  const removed = removal(state, block);
  const insertion = draft.apply({ from: at, insert: head + text + (after ? below : gap) });
  const side = at <= removed.from ? 1 : -1;
  const rest = draft.apply({ from: insertion.mapPos(removed.from, side), to: insertion.mapPos(removed.to, side) });
  const moved = draft.changes;
  const start = rest.mapPos(at + head.length, 1);
  if (!frontMatterEnd(state.doc) && frontMatterEnd(draft.state.doc)) draft.apply({ from: 0, insert: "\n" });

  const later = new Draft(draft.state);
  const offset = draft.state.doc.length - moved.newLength;
  const left =
    item && (siblingOf(state, item, "prevSibling") ?? siblingOf(state, block.items.at(-1) ?? item, "nextSibling"));
  if (item && left) restart(later, draft.map(left.from, 1), startOf(state, item));
  if (item) renumber(later, later.map(start + offset, -1), model ? startOf(state, model) : undefined);

  // Marks and indentation may have changed, so the selection keeps its distance from the end of its line.
  const follow = (position: number) => {
    const line = state.doc.lineAt(Math.max(block.from, Math.min(position, block.to)));
    const first = later.state.doc.lineAt(later.map(start + offset, -1)).number;
    const now = later.state.doc.line(first + line.number - state.doc.lineAt(block.from).number);
    return Math.max(now.from, now.to - Math.max(0, line.to - position));
  };
  const { anchor, head: cursor, from } = state.selection.main;
  const inside = block.from <= from && from <= block.to;
  const stay = (position: number) => later.map(draft.map(position, after ? -1 : 1));
  const selection = EditorSelection.single(...([anchor, cursor].map(inside ? follow : stay) as [number, number]));
  const folds = [...(state.field(foldChoices, false) ?? [])].filter(([at]) => block.from <= at && at <= block.to);
  const effects = folds.map(([at, folded]) => setFolded.of({ head: later.state.doc.lineAt(follow(at)).from, folded }));
  return { changes: draft.changes.compose(later.changes), selection, effects, userEvent: "move.block" };
}

/** Renumbers the list that an item has left. Its new first item may no longer be read as one until it starts at 1. */
function restart(draft: Draft, at: number, start: number) {
  const [digits] = /^\d+/.exec(draft.state.sliceDoc(at, at + 9)) ?? [];
  if (digits && itemAt(draft.state, at)?.from !== at) {
    draft.apply({ from: at, to: at + digits.length, insert: "1".padStart(digits.length, "0") });
  }
  renumber(draft, at, start);
}

/** A folded section passes whole sections, since it would hide any text that came to stand below it. */
function neighbourSection(state: EditorState, block: Movable, down: boolean): Movable | undefined {
  if (!state.field(foldChoices, false)?.get(block.from)) return undefined;
  const all = headings(state).filter(({ nested }) => !nested);
  const level = all.find(({ from }) => from === block.from)?.level ?? 0;
  const peers = all.filter((heading) => heading.level <= level);
  const other = down ? peers.find(({ from }) => from > block.to) : peers.findLast(({ from }) => from < block.from);
  const end = down ? other && sectionOf(state, other.from)?.to : nextLine(state, block.from, false)?.to;
  return other && end ? { from: other.from, to: end, items: [] } : undefined;
}

function step(state: EditorState, down: boolean): TransactionSpec | null {
  const block = selectedMovable(state);
  if (!block) return null;
  const edge = down ? block.items.at(-1) : block.items[0];
  const sibling = edge && siblingOf(state, edge, down ? "nextSibling" : "prevSibling");
  const beside = sibling ?? (edge && parentOf(state, edge));
  if (beside) {
    const passed = (sibling && withComments(state, ofItems([sibling]))) || ofItems([beside]);
    const holdsBlock = sibling && passed.from < block.to && passed.to > block.from;
    return standsAlone(beside) && !holdsBlock ? moveBlock(state, block, passed, down) : null;
  }
  // An item that has nowhere to go within its quote takes the quote along.
  const moving = edge?.quotes ? outerBlockAt(state, edge.from) : block;
  const line = moving && nextLine(state, down ? moving.to : moving.from, down);
  const target = line && (neighbourSection(state, moving, down) ?? outerBlockAt(state, line.from));
  if (!moving || !target || (target.from < moving.to && target.to > moving.from)) return null;
  // Moving the other block leaves this one's comments, and its open table cell, where they are.
  return moving.items.length ? moveBlock(state, moving, target, down) : moveBlock(state, target, moving, !down);
}

/** Moves the selected blocks past the next one. */
export const moveBlocks = (down: boolean): StateCommand => command((state) => step(state, down));

/** Within code the same keys move lines, as far as the fence. */
export function moveLinesOrBlocks(down: boolean): StateCommand {
  return (target) => {
    const { state } = target;
    const fence = fenceAt(state);
    const lines = linesOf(state);
    const [first = 0, last = 0] = [lines[0]?.number, lines.at(-1)?.number];
    const [open, close] = [fence?.from, fence?.to].map((at) => state.doc.lineAt(at ?? 0).number) as [number, number];
    const hasRoom = fence && first > open && last < close && (down ? last + 1 < close : first - 1 > open);
    return (hasRoom ? (down ? moveLineDown : moveLineUp) : moveBlocks(down))(target) || true;
  };
}
