import { syntaxTree } from "@codemirror/language";
import type { EditorState, Range } from "@codemirror/state";
import { Decoration, type EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { drawMath } from "../../render/math";
import type { Span } from "../comments";
import { isReading } from "../mode";
import { type Footnote, footnotes, spareDefinitions } from "../scan/footnotes";
import { mathSource } from "../syntax/math";
import { el } from "./dom";
import { backLink } from "./footnotes";
import { renderInline } from "./inline";
import { shownSource } from "./shownSource";
import { DrawnWidget } from "./widgets";

const containers: Record<string, keyof HTMLElementTagNameMap> = {
  BulletList: "ul",
  OrderedList: "ol",
  ListItem: "li",
  Blockquote: "blockquote",
};

/** Draws the text of a footnote, for the list and for its preview. */
export function drawFootnote(view: EditorView, { use, definition }: Footnote): HTMLElement[] {
  if (!definition) return [paragraph(view, shownSource(view.state, { from: use.from + 2, to: use.to - 1 }))];
  return drawDefinition(view, definition);
}

function drawDefinition(view: EditorView, definition: Span): HTMLElement[] {
  const node = syntaxTree(view.state).resolve(definition.from, 1).parent;
  return node?.name === "FootnoteDefinition" ? drawBlocks(view, node) : [];
}

function paragraph(view: EditorView, text: string): HTMLElement {
  return el("p", {}, renderInline(view, text.replace(/\s*\n\s*/g, " ")));
}

function drawBlocks(view: EditorView, parent: SyntaxNode): HTMLElement[] {
  const { state } = view;
  return parent.getChildren("Block").map((node) => {
    const code = node.getChildren("CodeText").map(({ from, to }) => state.sliceDoc(from, to));
    const container = containers[node.name];
    if (container) return el(container, {}, ...drawBlocks(view, node));
    if (node.name === "BlockMath") return drawMath(mathSource(state.doc, node), true);
    return code.length ? el("pre", {}, code.join("")) : paragraph(view, shownSource(state, node));
  });
}

function drawList(view: EditorView): HTMLElement {
  const items = footnotes(view.state).map((note) => {
    const item = el("li", { "data-number": `${note.number}`, tabindex: "-1" }, ...drawFootnote(view, note));
    (item.querySelector(":scope > p:last-child") ?? item).append(" ", backLink(note.number, "↩︎"));
    return item;
  });
  // A footnote that nothing refers to is still somebody's words.
  const spare = spareDefinitions(view.state).map((definition) => el("li", {}, ...drawDefinition(view, definition)));
  const list = el("section", { class: "footnotes", "aria-label": "Footnotes" }, el("ol", {}, ...items, ...spare));
  return el("div", { class: "md-footnotes prose" }, list);
}

/** For a reader the footnotes stand at the end of the note, in the order of their numbers. */
export function footnoteList(state: EditorState, linksVersion: number): Range<Decoration>[] {
  if (!isReading(state)) return [];
  const used = footnotes(state).map(({ use, definition = use }) => definition);
  if (!used.length && !spareDefinitions(state).length) return [];
  const texts = [used, spareDefinitions(state)].map((spans) => spans.map((span) => shownSource(state, span)));
  const widget = new DrawnWidget(JSON.stringify([linksVersion, texts]), drawList, true);
  return [Decoration.widget({ widget, block: true, side: 1 }).range(state.doc.length)];
}
