// Scrolls to the parts of a note that links name.
import { forceParsing, syntaxTree } from "@codemirror/language";
import { type EditorState, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { unfoldAround } from "./fold/state";
import { isReading } from "./mode";
import { editAt } from "./preview/cursor";
import { drawnBlockAt } from "./preview/drawnText";
import { footnotes } from "./scan/footnotes";
import { findHeading } from "./scan/headings";
import { landmarks } from "./scan/landmarks";

const markArrival = StateEffect.define<number>();
const arrived = Decoration.line({ class: "md-arrived" });

/** Lights up the line that was jumped to, until the selection moves on. */
export const arrivalMark = StateField.define({
  create: () => Decoration.none,
  update(marks, tr) {
    const at = tr.effects.findLast((effect) => effect.is(markArrival))?.value;
    if (at !== undefined) return Decoration.set(arrived.range(at));
    return tr.docChanged || tr.selection || tr.reconfigured ? Decoration.none : marks;
  },
  provide: (field) => EditorView.decorations.from(field),
});

/** Shows the line at a position, also if it is folded away. The keyboard goes on from there. */
export function goTo(view: EditorView, at: number, y: "start" | "center" = "start"): void {
  const { from, to } = view.state.doc.lineAt(Math.min(at, view.state.doc.length));
  const scroll = EditorView.scrollIntoView(from, { y, yMargin: 32 });
  view.dispatch({ effects: unfoldAround.of(from) });
  // The cursor would turn a drawn block into its Markdown.
  const selection = drawnBlockAt(view, to) ? undefined : { anchor: to };
  view.dispatch({ selection, effects: [markArrival.of(from), scroll] });
  // A focused editor would bring up the keyboard of a touch screen.
  if (view.state.readOnly || !matchMedia("(pointer: coarse)").matches) view.focus();
}

export function parseAll(view: EditorView): void {
  forceParsing(view, view.state.doc.length, 3000);
}

/** Where the block with an id starts. An id on a line of its own names the block above it. */
function findBlock(state: EditorState, id: string): number | undefined {
  const found = landmarks(state, "blockId").find((mark) => mark.id.toLowerCase() === id.toLowerCase());
  const paragraph: SyntaxNode | null | undefined = found && syntaxTree(state).resolve(found.from, 1).parent;
  if (!found || !paragraph) return undefined;
  if (paragraph.from === found.from) return (paragraph.prevSibling ?? paragraph).from;
  // To the parser, a callout's title is the first line of the paragraph below it.
  const followsTitle = state.sliceDoc(paragraph.from, paragraph.from + 2) === "[!";
  return followsTitle ? Math.min(found.from, state.doc.lineAt(paragraph.from).to + 1) : paragraph.from;
}

/** Goes to a heading, a "^block" or a footnote, and returns whether the note has it. */
export function goToFragment(view: EditorView, fragment: string): boolean {
  parseAll(view);
  const [, back, number] = /^fn(ref)?:(\d+)$/.exec(fragment) ?? [];
  if (number) return goToFootnote(view, Number(number), !!back);
  const id = /(?:^|#)\^([^#]+)$/.exec(fragment)?.[1];
  const at = id ? findBlock(view.state, id) : findHeading(view.state, fragment)?.from;
  if (at !== undefined) goTo(view, at);
  return at !== undefined;
}

function goToFootnote(view: EditorView, number: number, back: boolean): boolean {
  const note = footnotes(view.state)[number - 1];
  if (!note) return false;
  if (back) {
    goTo(view, note.use.from, "center");
    if (view.state.readOnly) focusWhenDrawn(view, `[data-footnote="${number}"]`);
  } else if (isReading(view.state)) {
    view.dispatch({ effects: EditorView.scrollIntoView(view.state.doc.length, { y: "center" }) });
    focusWhenDrawn(view, `.md-footnotes [data-number="${number}"]`);
  } else if (note.definition) goTo(view, note.definition.from, "center");
  else editAt(view, note.use.to - 1);
  return true;
}

function focusWhenDrawn(view: EditorView, selector: string) {
  requestAnimationFrame(() => view.contentDOM.querySelector<HTMLElement>(selector)?.focus());
}
