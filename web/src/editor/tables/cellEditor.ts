// What the editor of a cell is made of, besides the formatting that it shares with the note's.
import { insertNewline, standardKeymap } from "@codemirror/commands";
import { markdownLanguage } from "@codemirror/lang-markdown";
import { Language, syntaxTree } from "@codemirror/language";
import { type Extension, Prec } from "@codemirror/state";
import { Decoration, EditorView, keymap, ViewPlugin, type ViewUpdate } from "@codemirror/view";
import type { MarkdownParser } from "@lezer/markdown";
import { inCell } from "../edit/context";
import { protectsMarks } from "../edit/typing";
import { followLinkAtCursor } from "../follow";
import { parser } from "../language";
import { Decorator } from "../preview/decorator";
import { decorateInline } from "../preview/inline";
import { cellKeys, leaveOnEscape } from "./commands";
import { noteEditor } from "./session";

const blockParsers = `LinkReference IndentedCode FencedCode Blockquote HorizontalRule BulletList OrderedList ATXHeading
  HTMLBlock SetextHeading Table TaskList BlockMath FootnoteDefinition BlockId`.split(/\s+/);

/** In a cell, "# x" and "- x" are just text. */
export const cellLanguage = new Language(
  markdownLanguage.data,
  (parser as MarkdownParser).configure({ remove: blockParsers }),
);

function decorate(view: EditorView) {
  const { doc, selection } = view.state;
  const touches = (from: number, to: number) => selection.main.from <= to && selection.main.to >= from;
  const decorator = new Decorator(noteEditor(view).state, doc, touches);
  syntaxTree(view.state).iterate({ enter: ({ node }) => decorateInline(decorator, node) });
  return Decoration.set(decorator.ranges, true);
}

const preview = ViewPlugin.define(
  (view) => ({
    decorations: decorate(view),
    update({ changes }: ViewUpdate) {
      // Redrawing the text around an input method's composition would break it.
      this.decorations = view.composing ? this.decorations.map(changes) : decorate(view);
    },
  }),
  { decorations: (plugin) => plugin.decorations },
);

export const cellEditor: Extension = [
  inCell.of(true),
  protectsMarks.of(true),
  cellLanguage,
  preview,
  EditorView.lineWrapping,
  Prec.highest(keymap.of([leaveOnEscape])),
  EditorView.contentAttributes.of({ "aria-label": "Table cell", spellcheck: "true", autocorrect: "on" }),
  keymap.of([
    { key: "Shift-Enter", run: insertNewline },
    { key: "Alt-Enter", run: followLinkAtCursor },
    ...cellKeys,
    ...standardKeymap,
  ]),
];
