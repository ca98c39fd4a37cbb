import { ensureSyntaxTree, syntaxTree } from "@codemirror/language";
import { type EditorState, Facet, Prec, StateField, type Transaction } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, type WidgetType } from "@codemirror/view";
import { findConflicts, propertyIn } from "../conflicts";
import { frontMatterEnd, readProperties } from "../frontMatter";
import { linksChanged } from "../host";
import { isAt } from "./attention";
import { ConflictWidget } from "./conflict";
import { PropertiesWidget } from "./properties";
import { enterTable, TableWidget } from "./table";

/** Whether markers in the text are a conflict, and not merely a note about git. */
export const conflicted = Facet.define<boolean, boolean>({ combine: (values) => values.includes(true) });

interface Block {
  from: number;
  to: number;
  widget: WidgetType;
}

function findBlocks(state: EditorState, epoch: number, tree = syntaxTree(state)): Block[] {
  const blocks: Block[] = [];
  const add = (block: Block) => {
    if (!blocks.some((other) => other.from <= block.to && other.to >= block.from)) blocks.push(block);
  };
  for (const conflict of state.facet(conflicted) ? findConflicts(state.doc) : []) {
    const widget = new ConflictWidget(conflict, Boolean(propertyIn(state.doc, conflict)), state.readOnly);
    add({ from: conflict.from, to: conflict.to, widget });
  }
  const front = state.sliceDoc(0, frontMatterEnd(state.doc));
  if (readProperties(front).length) add({ from: 0, to: front.length, widget: new PropertiesWidget(front, epoch) });
  for (const node of tree.topNode.getChildren("Table")) {
    const { from } = state.doc.lineAt(node.from);
    const { to } = state.doc.lineAt(node.to);
    add({ from, to, widget: new TableWidget(state.sliceDoc(from, to), epoch) });
  }
  return blocks;
}

/** A slow device parses only part of a note at first. The table that is being edited must not vanish with its focus. */
function treeAfter(tr: Transaction, blocks: Block[]) {
  const { head } = tr.startState.selection.main;
  const table = blocks.find(({ from, to, widget }) => widget instanceof TableWidget && from <= head && head <= to);
  return (table && ensureSyntaxTree(tr.state, tr.changes.mapPos(table.to, 1), 1000)) ?? syntaxTree(tr.state);
}

/** A conflict arrives under the writer's cursor, so it never gives way to its source. */
function isDrawn(state: EditorState, block: Block): boolean {
  return block.widget instanceof ConflictWidget || !isAt(state, block.from, block.to);
}

function draw(state: EditorState, blocks: Block[], epoch: number) {
  const drawn = blocks.filter((block) => isDrawn(state, block));
  const ranges = drawn.map(({ from, to, widget }) => Decoration.replace({ widget, block: true }).range(from, to));
  return { blocks, epoch, decorations: Decoration.set(ranges, true) };
}

/** Tables, front matter and conflicts. They replace whole lines, which only a state field may do. */
const blockField = StateField.define<{ blocks: Block[]; epoch: number; decorations: DecorationSet }>({
  create: (state) => draw(state, findBlocks(state, 0), 0),
  update(value, tr) {
    const stale = tr.reconfigured || tr.effects.some((effect) => effect.is(linksChanged));
    const epoch = value.epoch + Number(stale);
    const moved = stale || tr.docChanged || syntaxTree(tr.state) !== syntaxTree(tr.startState);
    return draw(tr.state, moved ? findBlocks(tr.state, epoch, treeAfter(tr, value.blocks)) : value.blocks, epoch);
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
  const block = state
    .field(blockField)
    .blocks.find(({ from, to }) => (down ? from === line.to + 1 : to === line.from - 1));
  if (!block) return false;
  if (block.widget instanceof TableWidget) return enterTable(view, block.from, down ? "first" : "last");
  if (block.widget instanceof ConflictWidget) return false;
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
