// Nests, lifts and numbers list items, each with all that is inside it.
import type { EditorState, Line, StateCommand } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import { command, type Edit, inCell, linesOf, nodesAt, placeAt, type Range } from "./context";
import { Draft } from "./draft";
import { prefixOf, quoteDepth, shiftLines, width } from "./prefix";

/** A list item, from its marker to the end of its last line. */
export interface Item extends Range {
  line: Line;
  /** Such as "-" or "12.". */
  marker: string;
  column: number;
  /** The column at which its text and its children start. */
  inner: number;
  quotes: number;
  /** Absent for an empty first child, which Markdown takes for text until something is typed into it. */
  node?: SyntaxNode;
}

function readItem(state: EditorState, from: number, to: number, node?: SyntaxNode): Item {
  const line = state.doc.lineAt(from);
  const before = line.text.slice(0, from - line.from);
  const [, marker = "", gap = ""] = /^(\S+)([ \t]{1,4}(?=\S))?/.exec(line.text.slice(before.length)) ?? [];
  const inner = width(before + marker + (gap || " "));
  const end = state.doc.lineAt(to).to;
  return { from, to: end, line, marker, column: width(before), inner, quotes: quoteDepth(before), node };
}

export function itemOf(state: EditorState, node: SyntaxNode | null | undefined): Item | undefined {
  const mark = node?.name === "ListItem" ? node.getChild("ListMark") : null;
  return node && mark ? readItem(state, mark.from, node.to, node) : undefined;
}

const itemNodeAt = (state: EditorState, at: number) =>
  nodesAt(state, state.doc.lineAt(at).to, -1).find((node) => node.name === "ListItem") ??
  nodesAt(state, state.doc.lineAt(at).from + state.doc.lineAt(at).text.trimEnd().length, -1).find(
    (node) => node.name === "ListItem",
  );

/** The innermost item that a position's line belongs to. */
export function itemAt(state: EditorState, at: number): Item | undefined {
  if (state.facet(inCell) || placeAt(state, at) === "properties") return undefined;
  const line = state.doc.lineAt(at);
  const item = itemOf(state, itemNodeAt(state, at));
  const { lead, bullet } = prefixOf(line.text);
  const isEmpty = bullet && line.text.length === lead.length + bullet.length && placeAt(state, at) === "text";
  return isEmpty && item?.line.from !== line.from ? readItem(state, line.from + lead.length, line.to) : item;
}

export function parentOf(state: EditorState, item: Item): Item | undefined {
  return itemOf(state, item.node ? item.node.parent?.parent : itemNodeAt(state, item.from));
}

export function siblingOf(state: EditorState, item: Item, side: "prevSibling" | "nextSibling"): Item | undefined {
  let node = item.node?.[side];
  while (node && node.name !== "ListItem") node = node[side];
  return itemOf(state, node);
}

function lastChild(state: EditorState, item: Item): Item | undefined {
  const list = item.node?.lastChild;
  return list?.name.endsWith("List") ? itemOf(state, list.getChildren("ListItem").at(-1)) : undefined;
}

/** The item at the selection's start, and those of its siblings that the selection reaches. */
export function selectedItems(state: EditorState): Item[] {
  const { from, to } = state.selection.main;
  const items: Item[] = [];
  for (let item = itemAt(state, from); item; item = siblingOf(state, item, "nextSibling")) {
    if (items.length && item.line.from >= to) break;
    items.push(item);
  }
  return items;
}

/** Moves the further lines of an item, as when its marker has become wider or narrower. */
export function shiftContent(state: EditorState, item: Item, by: number): Edit[] {
  const indented = linesOf(state, item).filter((line) => line.from > item.from && /^[\s>]/.test(line.text));
  return shiftLines(state, indented, item.quotes, item.inner, by);
}

/** Puts an item at a column and gives it a marker. */
export function placeItem(state: EditorState, item: Item, column: number, marker: string): Edit[] {
  const by = column - item.column;
  return [
    ...shiftLines(state, [item.line], item.quotes, Number.POSITIVE_INFINITY, by),
    ...(marker === item.marker ? [] : [{ from: item.from, to: item.from + item.marker.length, insert: marker }]),
    ...shiftContent(state, item, by + marker.length - item.marker.length),
  ];
}

export const numberOf = (item: Item | undefined) => Number.parseInt(item?.marker ?? "", 10);

/** The number that an item's list starts with. */
export function startOf(state: EditorState, item: Item): number {
  return numberOf(itemOf(state, item.node?.parent?.getChild("ListItem")) ?? item);
}

/** Counts up the numbers of the list that has an item on a position's line. */
export function renumber(draft: Draft, at: number, start?: number): void {
  const { state } = draft;
  const list = itemAt(state, Math.min(at, state.doc.length))?.node?.parent;
  if (list?.name !== "OrderedList") return;
  const items = list.getChildren("ListItem").flatMap((node) => itemOf(state, node) ?? []);
  const first = start === undefined || Number.isNaN(start) ? numberOf(items[0]) : start;
  draft.apply(items.flatMap((item, i) => placeItem(state, item, item.column, `${first + i}${item.marker.slice(-1)}`)));
}

/** Only a list that starts at 1 may follow a line of text directly. */
export const fromOne = (marker: string) => marker.replace(/^\d+/, "1");

/** Where the children of an item go, and which marker they get. */
function childPlace(state: EditorState, parent: Item, child: Item) {
  const last = lastChild(state, parent);
  return { column: last?.column ?? parent.inner, marker: last?.marker ?? fromOne(child.marker) };
}

function nest(state: EditorState, items: Item[], first: Item): Draft {
  const draft = new Draft(state);
  const above = siblingOf(state, first, "prevSibling");
  if (!above) return draft;
  const { column, marker } = childPlace(state, above, first);
  draft.apply(items.flatMap((item) => placeItem(state, item, column, marker)));
  renumber(draft, draft.map(first.line.to));
  renumber(draft, draft.map(above.line.to));
  return draft;
}

function lift(state: EditorState, items: Item[], first: Item): Draft {
  const draft = new Draft(state);
  const parent = parentOf(state, first);
  const last = items.at(-1) ?? first;
  if (!parent || parent.line.from === first.line.from) return draft;
  // The items below become children of the last lifted one, so that the order stays.
  const below: Item[] = [];
  for (let item = siblingOf(state, last, "nextSibling"); item; item = siblingOf(state, item, "nextSibling")) {
    below.push(item);
  }
  const place = below[0] && childPlace(state, last, below[0]);
  const moved = parent.column - last.column + parent.marker.length - last.marker.length;
  draft.apply([
    ...items.flatMap((item) => placeItem(state, item, parent.column, parent.marker)),
    ...below.flatMap((item) => (place ? placeItem(state, item, place.column + moved, place.marker) : [])),
  ]);
  if (below[0]) renumber(draft, draft.map(below[0].line.to));
  renumber(draft, draft.map(first.line.to));
  return draft;
}

export function canIndent(state: EditorState, deeper: boolean): boolean {
  const item = itemAt(state, state.selection.main.from);
  return item !== undefined && (deeper ? siblingOf(state, item, "prevSibling") : parentOf(state, item)) !== undefined;
}

/** Nests list items under the one above, or lifts them out. Elsewhere Tab is left to move the focus. */
export function indentItems(deeper: boolean): StateCommand {
  return command((state) => {
    const items = selectedItems(state);
    return items[0] ? (deeper ? nest : lift)(state, items, items[0]).spec : null;
  });
}

export const tickTask = command((state) => {
  const changes = linesOf(state).flatMap(({ from, text }) => {
    const { lead, bullet, box } = prefixOf(text);
    const at = from + lead.length + bullet.length + 1;
    return box && placeAt(state, from) === "text" ? { from: at, to: at + 1, insert: box[1] === " " ? "x" : " " } : [];
  });
  return changes.length ? { changes } : null;
});
