import { syntaxTree } from "@codemirror/language";
import { type EditorState, StateField } from "@codemirror/state";
import { Decoration, EditorView } from "@codemirror/view";
import { hiddenSpans, type Span } from "../comments";
import { frontMatterEnd } from "../frontMatter";

const marking = Decoration.mark({ class: "md-hidden", attributes: { title: "A comment: public pages leave it out" } });

function find(state: EditorState): Span[] {
  return hiddenSpans(state.doc.toString(), syntaxTree(state), frontMatterEnd(state.doc));
}

/** The parts of the text that public pages leave out. They are marked in the preview and in the source. */
export const hiddenComments = StateField.define<Span[]>({
  create: find,
  update: (spans, tr) => (tr.docChanged || syntaxTree(tr.state) !== syntaxTree(tr.startState) ? find(tr.state) : spans),
  // As an outer decoration, the mark also wraps the images in a comment.
  provide: (field) =>
    EditorView.outerDecorations.from(field, (spans) =>
      Decoration.set(spans.map(({ from, to }) => marking.range(from, to))),
    ),
});
