import { syntaxTree } from "@codemirror/language";
import type { EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { drawDiagram } from "../render/diagram";
import { drawMath } from "../render/math";
import { whenDrawn } from "../render/pending";
import { fencedCode } from "./blocks/fenced";
import { drawHtml } from "./blocks/html";
import { hostOf } from "./host";
import { parseWikilink } from "./links";
import { el } from "./preview/dom";
import { renderInline } from "./preview/inline";
import { shownSource } from "./preview/shownSource";

const mostDrawings = 40;

function drawingFor(view: EditorView, node: SyntaxNode): Node | undefined {
  const { state } = view;
  const code = node.name === "FencedCode" ? fencedCode(state, node, "mermaid") : undefined;
  if (code !== undefined) return drawDiagram(code);
  if (node.name === "HTMLBlock") return drawHtml(shownSource(state, node), false);
  const source = node.name === "Embed" ? state.sliceDoc(node.from, node.to) : "";
  const found = source && hostOf(state).resolve(parseWikilink(source.slice(3, -2)).target);
  return found && found.status === "found" && !found.fileUrl ? renderInline(view, source) : undefined;
}

/**
 * Draws once, out of sight, what takes a while to draw. The browser's own Print command cannot be made to wait, and
 * finds it ready.
 */
export function warmUp(view: EditorView): Promise<void> {
  const drawings = el("div");
  let hasMath = false;
  syntaxTree(view.state).iterate({
    enter({ node }) {
      hasMath ||= node.name === "MathMark";
      const drawing = drawings.childElementCount < mostDrawings && drawingFor(view, node);
      if (drawing) drawings.append(drawing);
    },
  });
  if (hasMath) drawings.append(drawMath("x", false));
  return whenDrawn(drawings);
}
