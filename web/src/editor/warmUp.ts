import { syntaxTree } from "@codemirror/language";
import type { EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { drawDiagram } from "../render/diagram";
import { drawMath } from "../render/math";
import { mediaKind } from "../render/media";
import { whenDrawn } from "../render/pending";
import { fencedCode } from "./blocks/fenced";
import { drawHtml } from "./blocks/html";
import { el } from "./preview/dom";
import { renderInline } from "./preview/inline";
import { shownSource } from "./preview/shownSource";

const mostDrawings = 40;

function drawingFor(view: EditorView, node: SyntaxNode): Node | undefined {
  const { state } = view;
  const code = node.name === "FencedCode" ? fencedCode(state, node, "mermaid") : undefined;
  if (code !== undefined) return drawDiagram(code);
  if (node.name === "HTMLBlock") return drawHtml(shownSource(state, node));
  const source = node.name === "Embed" || node.name === "Image" ? state.sliceDoc(node.from, node.to) : "";
  const isPlayed = /audio|video|pdf/.test(mediaKind(/[^[(|#]*\.\w+(?=[|#\])])/.exec(source)?.[0] ?? "") ?? "");
  return source && !isPlayed ? renderInline(view, source) : undefined;
}

/** A browser shows an image at once for as long as another element holds it. */
const kept = new WeakMap<EditorView, HTMLElement>();

/**
 * Draws once, out of sight, what takes a while to draw. The browser's own Print command cannot be made to wait, and
 * finds it ready.
 */
export function warmUp(view: EditorView): Promise<void> {
  const drawings = el("div");
  let hasMath = false;
  syntaxTree(view.state).iterate({
    enter(node) {
      hasMath ||= node.name === "MathMark";
      const drawing = drawings.childElementCount < mostDrawings && drawingFor(view, node.node);
      if (drawing) drawings.append(drawing);
    },
  });
  if (hasMath) drawings.append(drawMath("x", false));
  kept.set(view, drawings);
  return whenDrawn(drawings);
}
