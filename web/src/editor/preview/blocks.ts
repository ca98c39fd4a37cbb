// Draws the blocks of blocks/registry.ts in the editor.
import { redo, undo } from "@codemirror/commands";
import { ensureSyntaxTree, syntaxTree } from "@codemirror/language";
import { type EditorState, Facet, Prec, StateField, type Transaction } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, WidgetType } from "@codemirror/view";
import { blockKinds } from "../blocks/registry";
import type { Block, BlockKind } from "../blocks/types";
import { linksChanged } from "../host";
import { isCursorIn, setFocused } from "./cursor";
import { hiddenComments } from "./hidden";
import { renderInline } from "./inline";

/** Whether the hub has marked the note as having a conflict. */
export const conflicted = Facet.define<boolean, boolean>({ combine: (values) => values.includes(true) });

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
    return this.block.draw({
      view,
      renderInline: (text, withTags) => renderInline(view, text, withTags),
      moveCursor: (anchor) => view.dispatch({ selection: { anchor }, effects: setFocused.of(false) }),
      undo: () => undo(view),
      redo: () => redo(view),
    });
  }

  updateDOM(dom: HTMLElement, _view: EditorView, previous: BlockWidget) {
    return previous.kind === this.kind && (this.block.update?.(dom) ?? false);
  }
}

function findBlocks(state: EditorState, linksVersion: number, tree = syntaxTree(state)): BlockWidget[] {
  const note = { state, tree, conflicted: state.facet(conflicted), hidden: state.field(hiddenComments) };
  const widgets: BlockWidget[] = [];
  for (const kind of blockKinds) {
    for (const block of kind.find(note)) {
      const overlaps = widgets.some(({ block: other }) => other.from <= block.to && other.to >= block.from);
      if (!overlaps) widgets.push(new BlockWidget(kind, block, linksVersion));
    }
  }
  return widgets;
}

/** A slow device parses only part of a note at first. A block that is being edited must not vanish with its focus. */
function treeAfter(tr: Transaction, widgets: BlockWidget[]) {
  const { head } = tr.startState.selection.main;
  const edited = widgets.find(({ kind, block }) => kind.enter && block.from <= head && head <= block.to);
  return (edited && ensureSyntaxTree(tr.state, tr.changes.mapPos(edited.block.to, 1), 1000)) ?? syntaxTree(tr.state);
}

interface BlockState {
  widgets: BlockWidget[];
  /** Counts up whenever links may lead elsewhere than before. */
  linksVersion: number;
  decorations: DecorationSet;
}

function decorate(state: EditorState, widgets: BlockWidget[], linksVersion: number): BlockState {
  const ranges = widgets
    .filter(({ kind, block }) => kind.staysDrawn || !isCursorIn(state, block.from, block.to))
    .map((widget) => Decoration.replace({ widget, block: true }).range(widget.block.from, widget.block.to));
  return { widgets, linksVersion, decorations: Decoration.set(ranges, true) };
}

/** Blocks replace whole lines, which only a state field may do. */
const blockField = StateField.define<BlockState>({
  create: (state) => decorate(state, findBlocks(state, 0), 0),
  update(value, tr) {
    const linksStale = tr.reconfigured || tr.effects.some((effect) => effect.is(linksChanged));
    const linksVersion = value.linksVersion + Number(linksStale);
    const changed = linksStale || tr.docChanged || syntaxTree(tr.state) !== syntaxTree(tr.startState);
    const widgets = changed ? findBlocks(tr.state, linksVersion, treeAfter(tr, value.widgets)) : value.widgets;
    return decorate(tr.state, widgets, linksVersion);
  },
  provide: (field) => EditorView.decorations.from(field, (value) => value.decorations),
});

/** CodeMirror's own arrow keys jump over a drawn block; these step into it. */
function stepInto(view: EditorView, down: boolean): boolean {
  const { state } = view;
  const { main } = state.selection;
  if (state.readOnly || !main.empty) return false;
  const line = state.doc.lineAt(main.head);
  const next = view.moveVertically(main, down).head;
  if (next > line.from && next < line.to) return false;
  const isAdjacent = ({ block }: BlockWidget) => (down ? block.from === line.to + 1 : block.to === line.from - 1);
  const adjacent = state.field(blockField).widgets.find(isAdjacent);
  if (!adjacent) return false;
  const { kind, block } = adjacent;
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
