import { syntaxTree } from "@codemirror/language";
import { type Range, StateEffect } from "@codemirror/state";
import { Decoration, type DecorationSet, type EditorView, ViewPlugin, type ViewUpdate } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { highlightTree } from "@lezer/highlight";
import { codeColours, codeLanguage } from "../codeColours";

/** How much of a long block is read above the screen, to learn whether that begins in a string or a comment. */
const runUp = 5000;

const languageLoaded = StateEffect.define();

function colourFence(view: EditorView, fence: SyntaxNode, marks: Range<Decoration>[]) {
  const { state, viewport } = view;
  const info = fence.getChild("CodeInfo");
  const language = info && codeLanguage(state.sliceDoc(info.from, info.to));
  if (!language) return;
  if (!language.support) {
    const redraw = () => view.dispatch({ effects: languageLoaded.of(null) });
    language.load().then(redraw, () => {});
    return;
  }
  const start = state.doc.lineAt(Math.max(info.to, viewport.from - runUp)).from;
  // The marks of a quote around the block become spaces, so that positions stay as they are.
  let code = "";
  for (const part of fence.getChildren("CodeText")) {
    const [from, to] = [Math.max(part.from, start), Math.min(part.to, viewport.to)];
    if (from < to) code = code.padEnd(from - start) + state.sliceDoc(from, to);
  }
  highlightTree(language.support.language.parser.parse(code), codeColours, (from, to, classes) => {
    marks.push(Decoration.mark({ class: classes }).range(start + from, start + to));
  });
}

function colour(view: EditorView): DecorationSet {
  const marks: Range<Decoration>[] = [];
  syntaxTree(view.state).iterate({
    ...view.viewport,
    enter({ name, node }) {
      if (name === "FencedCode") colourFence(view, node, marks);
      return /^(Document|Blockquote|BulletList|OrderedList|ListItem|FootnoteDefinition)$/.test(name);
    },
  });
  return Decoration.set(marks, true);
}

/** Colours the code blocks that are on screen. */
export const colouredCode = ViewPlugin.define(
  (view) => ({
    decorations: colour(view),
    update({ state, startState, viewportChanged, transactions }: ViewUpdate) {
      const isLoaded = transactions.some(({ effects }) => effects.some((effect) => effect.is(languageLoaded)));
      if (isLoaded || viewportChanged || syntaxTree(state) !== syntaxTree(startState)) this.decorations = colour(view);
    },
  }),
  { decorations: (plugin) => plugin.decorations },
);
