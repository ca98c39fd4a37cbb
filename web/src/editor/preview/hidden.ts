import { syntaxTree } from "@codemirror/language";
import { type EditorState, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, ViewPlugin } from "@codemirror/view";
import { hiddenSpans, type Span } from "../comments";
import { frontMatterEnd } from "../frontMatter";
import { setPrinting } from "../mode";
import { mapSpans } from "../scan/spans";

const title = "A comment: the reading mode, print and public pages leave it out";
const marking = Decoration.mark({ class: "md-hidden", attributes: { title } });

/**
 * Which "%%" pair up depends on the whole text. Up to this length it is read again at each change. In a longer one the
 * comments move with the text, and are found again when the typing pauses.
 */
const shortNote = 20_000;

const findAgain = StateEffect.define();

function find(state: EditorState): Span[] {
  return hiddenSpans(state.doc.toString(), syntaxTree(state), frontMatterEnd(state.doc));
}

export function sameSpans(a: readonly Span[], b: readonly Span[]): boolean {
  return a === b || (a.length === b.length && a.every(({ from, to }, i) => b[i]?.from === from && b[i].to === to));
}

const findInPauses = ViewPlugin.define((view) => {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return {
    update({ docChanged, state, startState, transactions }) {
      if (state.doc.length <= shortNote || (!docChanged && syntaxTree(state) === syntaxTree(startState))) return;
      // Others may type without a pause for as long as they like.
      if (timer && !transactions.some((tr) => tr.isUserEvent("input") || tr.isUserEvent("delete"))) return;
      clearTimeout(timer);
      timer = setTimeout(() => {
        timer = undefined;
        view.dispatch({ effects: findAgain.of(null) });
      }, 300);
    },
    destroy: () => clearTimeout(timer),
  };
});

/** The parts of the text that readers do not see. They are marked in the preview and in the source. */
export const hiddenComments = StateField.define<readonly Span[]>({
  create: find,
  update(spans, tr) {
    const changed = tr.docChanged || syntaxTree(tr.state) !== syntaxTree(tr.startState);
    const asked = tr.effects.some((effect) => effect.is(findAgain) || effect.is(setPrinting));
    return asked || (changed && tr.newDoc.length <= shortNote) ? find(tr.state) : mapSpans(spans, tr.changes);
  },
  provide: (field) => [
    // As an outer decoration, the mark also wraps the images in a comment.
    EditorView.outerDecorations.from(field, (spans) =>
      Decoration.set(spans.map(({ from, to }) => marking.range(from, to))),
    ),
    findInPauses,
  ],
});
