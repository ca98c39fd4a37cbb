// Relates the text of a drawn block, such as a table, to the Markdown that it was drawn from. The third "TBD" in the
// one is taken for the third in the other, as long as both have equally many.
import type { EditorView } from "@codemirror/view";
import type { Span } from "../comments";
import { firstFrom } from "../scan/spans";
import { drawnBlocks } from "./blocks";

export function drawnBlockAt(view: EditorView, at: number): Span | undefined {
  const blocks = drawnBlocks(view.state);
  const block = blocks[firstFrom(blocks, at + 1) - 1];
  return block && block.to >= at ? block : undefined;
}

/** The text on show in an element, with a line break between cells, and where each of its nodes starts in it. */
function textOf(element: Element) {
  const nodes: (Span & { node: Node })[] = [];
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  let text = "";
  let lastCell: Element | null | undefined;
  for (let node = walker.nextNode(); node; node = walker.nextNode()) {
    if (node.parentElement?.closest(".math, .embed, .diagram, textarea, button:not(.md-summary)")) continue;
    const cell = node.parentElement?.closest("td, th, dt, dd, li, p");
    if (cell !== lastCell) text += "\n";
    lastCell = cell;
    const from = text.length;
    text += node.textContent;
    nodes.push({ from, to: text.length, node });
  }
  return { text, nodes };
}

function occurrences(text: string, words: string): number[] {
  const found: number[] = [];
  for (let at = text.indexOf(words); words && at >= 0; at = text.indexOf(words, at + 1)) found.push(at);
  return found;
}

/** Where stretches of the note are shown within drawn blocks. Those that are not, or cannot be told, are left out. */
export function drawnRanges(view: EditorView, spans: readonly Span[]): Range[] {
  if (!spans.length) return [];
  return [...view.contentDOM.querySelectorAll(".md-drawn")].flatMap((element) => {
    const block = drawnBlockAt(view, view.posAtDOM(element));
    const inside = block ? spans.filter(({ from, to }) => from >= block.from && to <= block.to) : [];
    if (!block || !inside.length) return [];
    const source = view.state.sliceDoc(block.from, block.to);
    const { text, nodes } = textOf(element);
    return inside.flatMap(({ from, to }) => {
      const words = view.state.sliceDoc(from, to);
      const [written, shown] = [occurrences(source, words), occurrences(text, words)];
      const at = written.length === shown.length ? shown[written.indexOf(from - block.from)] : undefined;
      if (at === undefined) return [];
      const [first, last] = [nodes[firstFrom(nodes, at + 1) - 1], nodes[firstFrom(nodes, at + words.length) - 1]];
      if (!first || !last) return [];
      const range = new Range();
      range.setStart(first.node, Math.min(at, first.to) - first.from);
      range.setEnd(last.node, Math.min(at + words.length, last.to) - last.from);
      return range;
    });
  });
}

/** The Markdown behind a selection that starts in a drawn block: the same words, or else the whole block. */
export function sourceOfSelection(view: EditorView, range: Range): Span | undefined {
  const element = range.startContainer.parentElement?.closest(".md-drawn");
  const block = element && view.contentDOM.contains(element) && drawnBlockAt(view, view.posAtDOM(element));
  if (!block) return undefined;
  const { text, nodes } = textOf(element);
  const words = range.toString().trimEnd();
  const start = (nodes.find(({ node }) => node === range.startContainer)?.from ?? -Infinity) + range.startOffset;
  const [written, shown] = [occurrences(view.state.sliceDoc(block.from, block.to), words), occurrences(text, words)];
  const at = written.length === shown.length ? written[shown.indexOf(start)] : undefined;
  return at === undefined ? block : { from: block.from + at, to: block.from + at + words.length };
}

/** Paints ranges in the style of ::highlight(name). That changes no element, and so disturbs no block. */
export function paint(name: string, ranges: Range[]): void {
  // The browser works out such a style for every element that it may apply to, so it applies only while it is used.
  document.documentElement.classList.toggle(`paints-${name}`, ranges.length > 0);
  if (ranges.length) CSS.highlights?.set(name, new Highlight(...ranges));
  else CSS.highlights?.delete(name);
}
