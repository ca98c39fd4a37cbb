// What the blocks have in common that are edited as Markdown.
import type { EditorState } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { whenDrawn } from "../../render/pending";
import { editAt } from "../preview/cursor";
import { el } from "../preview/dom";
import { listDepth } from "../syntax/nesting";
import type { Block, BlockEditor } from "./types";

/** The block that shows `render` in place of a node's lines. `source` is all that the drawing depends on. */
export function drawingOf(
  state: EditorState,
  node: SyntaxNode,
  source: string,
  render: (editor: BlockEditor) => Node,
): Block {
  const first = state.doc.lineAt(node.from);
  const afterMark = /[^\s>]/.test(state.sliceDoc(first.from, node.from));
  const depth = afterMark ? 0 : listDepth(node);
  return {
    from: afterMark ? node.from : first.from,
    to: state.doc.lineAt(node.to).to,
    afterMark,
    signature: `${afterMark} ${depth} ${source}`,
    draw: (editor) => frame(editor.view, depth, render(editor)),
  };
}

/** Holds a drawing. A click on it puts the cursor in its Markdown, which then shows. */
export function frame(view: EditorView, depth: number, content: Node): HTMLElement {
  const dom = el("div", { class: "md-block" }, content);
  dom.style.setProperty("--depth", `${depth}`);
  dom.onmousedown = (event) => {
    if (view.state.readOnly || (event.target as Element).closest("a, button, summary, [data-tag]")) return;
    event.preventDefault();
    const { doc } = view.state;
    const line = doc.lineAt(view.posAtDOM(dom));
    const isFence = /^[^$]*\$\$\s*$|```|~~~/.test(line.text) && line.number < doc.lines;
    const isBelowSource = view.posAtDOM(dom) === line.to;
    if (isBelowSource) view.focus();
    else editAt(view, (isFence ? doc.line(line.number + 1) : line).to);
  };
  return dom;
}

const redraws = new WeakMap<HTMLElement, ReturnType<typeof setTimeout>>();

/**
 * Draws the block that is being edited anew once the typing pauses. The old drawing stays until the new one is ready,
 * so that nothing jumps. Returns whether it is that block.
 */
export function redrawSoon(dom: HTMLElement, render: () => HTMLElement): boolean {
  if (!dom.matches(".cm-line.md-code.md-last + *")) return false;
  clearTimeout(redraws.get(dom));
  const timer = setTimeout(async () => {
    const drawing = render();
    await whenDrawn(drawing);
    if (redraws.get(dom) === timer) dom.replaceChildren(drawing);
  }, 200);
  redraws.set(dom, timer);
  return true;
}
