// Draws the blocks of blocks/registry.ts in the editor, and takes away the lines that are not to be seen.

import { ensureSyntaxTree, syntaxTree } from "@codemirror/language";
import { type EditorState, Prec, type Range, StateField, type Transaction } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, WidgetType } from "@codemirror/view";
import type { SyntaxNode, Tree } from "@lezer/common";
import { blockKinds } from "../blocks/registry";
import type { Block, BlockKind } from "../blocks/types";
import type { Span } from "../comments";
import { foldChoices } from "../fold/state";
import { linksChanged } from "../host";
import { conflicted, isReading, printing } from "../mode";
import { footnotes } from "../scan/footnotes";
import { type Finder, rescan, type Scan, scan } from "../scan/rescan";
import { firstFrom, isCovered, mapSpans } from "../scan/spans";
import { redo, undo } from "../undo/history";
import { isCursorIn, setFocused } from "./cursor";
import { footnoteList } from "./footnoteList";
import { hiddenComments, sameSpans } from "./hidden";
import { renderInline } from "./inline";
import { unseen } from "./unseen";

class BlockWidget extends WidgetType {
  constructor(
    readonly kind: BlockKind,
    readonly block: Block,
    readonly linksVersion: number,
  ) {
    super();
  }

  eq(other: BlockWidget) {
    const sameLinks = !this.kind.showsLinks || other.linksVersion === this.linksVersion;
    return other.kind === this.kind && other.block.signature === this.block.signature && sameLinks;
  }

  get estimatedHeight() {
    return this.block.estimatedHeight ?? -1;
  }

  toDOM(view: EditorView) {
    const dom = this.block.draw({
      view,
      renderInline: (text, withTags) => renderInline(view, text, withTags),
      moveCursor: (anchor) => view.dispatch({ selection: { anchor }, effects: setFocused.of(false) }),
      undo: () => undo(view),
      redo: () => redo(view),
    });
    dom.classList.add("md-drawn");
    return dom;
  }

  updateDOM(dom: HTMLElement, _view: EditorView, previous: BlockWidget) {
    return previous.kind === this.kind && (this.block.update?.(dom) ?? false);
  }
}

/** A block where it is now. The place that its widget knows is where it was found. */
interface Placed extends Span {
  widget: BlockWidget;
}

/** Adds blocks to others, in order. One that overlaps a block that is there already is left out. */
function place(placed: Placed[], blocks: readonly Placed[]): Placed[] {
  for (const block of blocks) {
    const index = firstFrom(placed, block.from);
    const overlaps = (placed[index - 1]?.to ?? -1) >= block.from || (placed[index]?.from ?? Infinity) <= block.to;
    if (!overlaps) placed.splice(index, 0, block);
  }
  return placed;
}

function findBlocks(state: EditorState, tree: Tree, kinds: BlockKind[], nodes: SyntaxNode[], linksVersion: number) {
  const note = { state, tree, conflicted: state.facet(conflicted), hidden: state.field(hiddenComments) };
  const found = kinds.flatMap((kind) =>
    kind
      .find({ ...note, nodes: nodes.filter(({ name }) => kind.nodes?.includes(name)) })
      .map((block) => ({ from: block.from, to: block.to, widget: new BlockWidget(kind, block, linksVersion) })),
  );
  return place([], found);
}

const kindsByNode = blockKinds.filter(({ nodes }) => nodes);
const kindsOfWholeNote = blockKinds.filter(({ nodes }) => !nodes);

function finder(linksVersion: number): Finder<Placed> {
  return (state, tree, { from, to }) => {
    const nodes: SyntaxNode[] = [];
    tree.iterate({
      from,
      to,
      enter({ node, type }) {
        if (node.from >= from) nodes.push(node);
        return !type.is("LeafBlock");
      },
    });
    return findBlocks(state, tree, kindsByNode, nodes, linksVersion);
  };
}

/** A slow device parses only part of a note at first. A block that is being edited must not vanish with its focus. */
function treeAfter(tr: Transaction, blocks: Placed[]) {
  const { head } = tr.startState.selection.main;
  const edited = blocks.find(({ from, to, widget }) => widget.kind.enter && from <= head && head <= to);
  return (edited && ensureSyntaxTree(tr.state, tr.changes.mapPos(edited.to, 1), 1000)) ?? syntaxTree(tr.state);
}

interface Found {
  byNode: Scan<Placed>;
  blocks: Placed[];
  /** Counts up whenever links may lead elsewhere than before, or footnotes have other numbers. */
  linksVersion: number;
}

function withWholeNote(state: EditorState, byNode: Scan<Placed>, linksVersion: number): Found {
  const blocks = place(findBlocks(state, byNode.tree, kindsOfWholeNote, [], linksVersion), byNode.found);
  return { byNode, blocks, linksVersion };
}

const numbering = (state: EditorState) => footnotes(state).flatMap(({ id, definition }) => (definition ? id : "^"));

function findAfter(tr: Transaction, old: Found): Found {
  const { state, startState } = tr;
  const differs = <T>(field: StateField<T>) => state.field(field) !== startState.field(field);
  const parsed = tr.docChanged || syntaxTree(state) !== syntaxTree(startState);
  const linksStale = tr.reconfigured || tr.effects.some((effect) => effect.is(linksChanged));
  if (!parsed && !linksStale && !differs(hiddenComments) && !differs(foldChoices) && !differs(printing)) return old;

  const tree = treeAfter(tr, old.blocks);
  const renumbered = `${numbering(state)}` !== `${numbering(startState)}`;
  const linksVersion = old.linksVersion + Number(linksStale || renumbered);
  const commentsStay = sameSpans(mapSpans(startState.field(hiddenComments), tr.changes), state.field(hiddenComments));
  const find = finder(linksVersion);
  const isCurrent = commentsStay && linksVersion === old.linksVersion;
  return withWholeNote(state, isCurrent ? rescan(old.byNode, tr, tree, find) : scan(state, tree, find), linksVersion);
}

const noLines = Decoration.replace({ block: true });
const noText = Decoration.replace({});

function decorate(state: EditorState, found: Found): Found & { drawn: Placed[]; decorations: DecorationSet } {
  const { lines, parts } = unseen(state);
  const ranges: Range<Decoration>[] = [
    ...lines.map(({ from, to }) => noLines.range(from, to)),
    ...parts.filter(({ from, to }) => !isCovered(lines, from, to)).map(({ from, to }) => noText.range(from, to)),
    ...footnoteList(state, found.linksVersion),
  ];
  const comments = isReading(state) ? [] : state.field(hiddenComments);
  const drawn: Placed[] = [];
  for (const block of found.blocks) {
    const { from, to, widget } = block;
    if (isCovered(lines, from) || isCovered(parts, from, to)) continue;
    // A writer must see a %%comment%%, which only the blocks that are edited in place can mark.
    const hidesComment = !widget.kind.enter && (comments[firstFrom(comments, to) - 1]?.to ?? 0) > from;
    if (widget.kind.staysDrawn || !(hidesComment || isCursorIn(state, from, to))) {
      drawn.push(block);
      ranges.push(Decoration.replace({ widget, block: !widget.block.afterMark }).range(from, to));
    } else if (widget.kind.drawnWhileEdited) ranges.push(Decoration.widget({ widget, block: true, side: 1 }).range(to));
  }
  return { ...found, drawn, decorations: Decoration.set(ranges, true) };
}

/** Blocks replace whole lines, which only a state field may do. */
const blockField = StateField.define<ReturnType<typeof decorate>>({
  create: (state) => decorate(state, withWholeNote(state, scan(state, syntaxTree(state), finder(0)), 0)),
  update: (value, tr) => decorate(tr.state, findAfter(tr, value)),
  provide: (field) => EditorView.decorations.from(field, (value) => value.decorations),
});

/** The blocks that are drawn in place of their text, in order. */
export function drawnBlocks(state: EditorState): Span[] {
  return state.field(blockField, false)?.drawn ?? [];
}

/** CodeMirror's own arrow keys jump over a drawn block; these step into it. */
function stepInto(view: EditorView, down: boolean): boolean {
  const { state } = view;
  const { main } = state.selection;
  if (state.readOnly || !main.empty) return false;
  const line = state.doc.lineAt(main.head);
  const next = view.moveVertically(main, down).head;
  if (next > line.from && next < line.to) return false;
  const isAdjacent = ({ from, to }: Span) => (down ? from === line.to + 1 : to === line.from - 1);
  const block = state.field(blockField).drawn.find(isAdjacent);
  if (!block) return false;
  const { kind } = block.widget;
  if (kind.enter) return kind.enter(view, block.from, down ? "first" : "last");
  if (kind.staysDrawn) return false;
  view.dispatch({ selection: { anchor: down ? block.from : block.to }, scrollIntoView: true });
  return true;
}

export const blockPreview = [
  blockField,
  Prec.high(
    keymap.of([
      { key: "ArrowDown", run: (view) => stepInto(view, true) },
      { key: "ArrowUp", run: (view) => stepInto(view, false) },
    ]),
  ),
];
