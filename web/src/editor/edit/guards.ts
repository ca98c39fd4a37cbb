// Keeps typing and deleting from taking half of a table, a fence, the front matter or a wikilink.
import {
  EditorSelection,
  EditorState,
  type Extension,
  Prec,
  Transaction,
  type TransactionSpec,
} from "@codemirror/state";
import { type Command, EditorView, keymap } from "@codemirror/view";
import { frontMatterEnd } from "../frontMatter";
import { enclosing, inCell, isBlank, nodesAt, placeAt, point, type Range, topBlock, wholeLines } from "./context";
import { lineBelow } from "./keys";
import { prefixOf } from "./prefix";
import { isOwnEdit, mainChange, protectsMarks } from "./typing";

type Change = Range & { insert: string };

const within = (inner: Range, outer: Range) => outer.from <= inner.from && inner.to <= outer.to;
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

function guardDeletion(tr: Transaction, change: Change): TransactionSpec | undefined {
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

/** The line breaks that text needs before and after it at a position, so as not to become part of a block. */
function breaksAround(state: EditorState, at: number, typed: string): [string, string] {
  const line = state.doc.lineAt(at);
  if (state.facet(inCell) || typed.startsWith("\n")) return ["", ""];
  if (line.length === 0) {
    const above = at > 0 ? topBlock(state, at - 1) : undefined;
    const closesDetails = state.sliceDoc(Math.max(0, at - 11), at) === "</details>\n";
    const joins = { Table: /^[^|]/, Blockquote: /^[^>]/, HTMLBlock: closesDetails ? /^[^<]/ : undefined }[
      above?.to === at - 1 ? above.name : ""
    ]?.test(typed);
    const below = at < state.doc.length ? state.doc.lineAt(at + 1) : undefined;
    const needsGap = below && (/^(-{3,}|=+)\s*$/.test(below.text) || topBlock(state, below.from)?.name === "Table");
    const joinsBelow = needsGap && topBlock(state, at) === undefined;
    return [joins ? "\n" : "", joinsBelow && !typed.endsWith("\n") ? "\n" : ""];
  }
  const block = (at === line.from || at === line.to) && !/^[-*_`~$| \t]/.test(typed) && topBlock(state, at);
  if (!block || !/^(FencedCode|BlockMath|FrontMatter|HorizontalRule|Table)$/.test(block.name)) return ["", ""];
  if (at === block.from) return ["", block.name === "FrontMatter" ? "" : "\n\n"];
  const closes = { Table: /^\|.*\|$/, FencedCode: /^(```+|~~~+)$/, HorizontalRule: /^(---+|\*\*\*|___)$/ }[block.name];
  // A row that is being typed by hand ends in a bar after each cell, and "***" may be about to open bold italics.
  const byHand = block.name === "Table" || (block.name === "HorizontalRule" && !line.text.startsWith("-"));
  const opens = block.name === "FencedCode" && block.from === line.from;
  return at === block.to && !byHand && !opens && (closes?.test(line.text) ?? true) ? ["\n\n", ""] : ["", ""];
}

/** Where a word goes that is typed among the marks at the start of a line: after them. */
function afterLineMarks(state: EditorState, at: number, typed: string): number {
  const line = state.doc.lineAt(at);
  const { lead, bullet, length } = prefixOf(line.text);
  const marks = line.text.slice(0, length);
  const editsBox = line.text.slice(0, at - line.from) === `${lead}${bullet}[`;
  const editsMarks = editsBox || /^[\s>#*+.)[\]-]/.test(typed) || (/^\d/.test(typed) && /^\d/.test(bullet));
  if (at >= line.from + length || editsMarks || !/\S\s+$|>$/.test(marks) || placeAt(state, at) !== "text") return at;
  return line.from + length;
}

/** A space would end a link's address. */
function endsAddress(state: EditorState, at: number, typed: string): boolean {
  const url = typed === " " && enclosing(state, "URL", point(at));
  return !!url && at > url.from && /^\]\([^<]/.test(state.sliceDoc(url.from - 2, url.from + 1));
}

function guardInsertion(tr: Transaction, { from, insert }: Change): TransactionSpec | undefined {
  const at = tr.isUserEvent("input.type") ? afterLineMarks(tr.startState, from, insert) : from;
  const text = endsAddress(tr.startState, from, insert) ? "%20" : insert;
  if (at !== from || text !== insert)
    return { changes: { from: at, insert: text }, selection: { anchor: at + text.length } };
  const [before, after] = breaksAround(tr.startState, from, insert);
  if (!before && !after) return undefined;
  const { anchor, head } = tr.newSelection.main;
  return {
    changes: { from, insert: before + insert + after },
    selection: EditorSelection.single(anchor + before.length, head + before.length),
  };
}

const guardEdits = EditorState.transactionFilter.of((tr) => {
  const exempt = ["input.type.compose", "input.replace", "input.complete"];
  if (!isOwnEdit(tr) || !tr.startState.facet(protectsMarks) || exempt.some((name) => tr.isUserEvent(name))) return tr;
  const change = mainChange(tr);
  if (!change || (change.from < change.to && tr.isUserEvent("input.insert"))) return tr;
  const guarded = change.from < change.to ? guardDeletion(tr, change) : guardInsertion(tr, change);
  const userEvent = guarded?.changes ? tr.annotation(Transaction.userEvent) : "select";
  return guarded ? { ...guarded, userEvent, scrollIntoView: true } : tr;
});

/** The cursor passes over the properties, which are edited in their fields. */
const skipProperties = EditorState.transactionFilter.of((tr) => {
  if (!tr.selection?.main.empty || tr.docChanged || !tr.isUserEvent("select")) return tr;
  const state = tr.startState;
  const front = state.facet(protectsMarks) && !state.facet(inCell) ? frontMatterEnd(state.doc) : 0;
  const inYaml = state.selection.main.empty && state.selection.main.head <= front;
  if (!front || tr.selection.main.head > front || inYaml || state.readOnly) return tr;
  const changes = { from: front, insert: front === state.doc.length ? "\n" : "" };
  return { changes, selection: { anchor: front + 1 }, scrollIntoView: tr.scrollIntoView };
});

/** Front matter that somebody adds, as with an icon, must not catch a cursor that was at the start of the note. */
const stayBelowProperties = EditorView.updateListener.of(({ view, state, startState, docChanged, focusChanged }) => {
  const { head, empty } = state.selection.main;
  const front = empty && head === 0 && (docChanged || focusChanged) ? frontMatterEnd(state.doc) : 0;
  const isNew = focusChanged || !frontMatterEnd(startState.doc);
  if (front && isNew) view.dispatch({ selection: { anchor: Math.min(front + 1, state.doc.length) } });
});

/** Makes a line under the last block, if typing at the end of the note would otherwise go into that block. */
function openEnd(kinds: RegExp): Command {
  return (view) => {
    const { state } = view;
    const block = state.readOnly || !state.facet(protectsMarks) ? undefined : topBlock(state, state.doc.length);
    if (
      !block ||
      !kinds.test(block.name) ||
      (block.name === "Blockquote" && isBlank(state.doc.lineAt(block.to).text))
    ) {
      return false;
    }
    view.dispatch(lineBelow(state, state.doc.length), { userEvent: "format" });
    view.focus();
    return true;
  };
}

const openAnyEnd = openEnd(/^(Table|FencedCode|BlockMath|Blockquote|HTMLBlock|HorizontalRule|FrontMatter)$/);

const roomAtTheEnd = [
  Prec.high(
    keymap.of([
      { key: "ArrowDown", run: (view) => onLastLine(view) && openAnyEnd(view) },
      { key: "Mod-End", mac: "Cmd-ArrowDown", run: openEnd(/^Table$/) },
    ]),
  ),
  EditorView.domEventHandlers({
    mousedown(event, view) {
      const bottom = view.documentTop + view.lineBlockAt(view.state.doc.length).bottom;
      return event.button === 0 && !event.shiftKey && event.clientY > bottom && openAnyEnd(view);
    },
  }),
];

function onLastLine(view: EditorView): boolean {
  const { main } = view.state.selection;
  const { length } = view.state.doc;
  if (!main.empty || view.state.doc.lineAt(main.head).to < length) return false;
  return (view.coordsAtPos(main.head)?.bottom ?? 0) > (view.coordsAtPos(length)?.top ?? 0);
}

/** Text that an input method is composing cannot be moved, so the room for it is made before. */
const roomForComposition = EditorView.domEventObservers({
  compositionstart(_, view) {
    const { head, empty } = view.state.selection.main;
    if (!empty || !view.state.facet(protectsMarks)) return;
    const [before, after] = breaksAround(view.state, head, "x");
    const anchor = afterLineMarks(view.state, head, "x") + before.length;
    if (anchor === head && !after) return;
    view.dispatch({ changes: { from: head, insert: before + after }, selection: { anchor }, userEvent: "format" });
  },
});

/** Filters run from the last to the first, so this goes after keepMarksWhole, which mends what is left of an edit. */
export const keepBracketsWhole: Extension = guardEdits;

export const keepBlocksWhole: Extension = [
  guardEdits,
  skipProperties,
  stayBelowProperties,
  roomAtTheEnd,
  roomForComposition,
];
