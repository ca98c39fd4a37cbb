import { fillLater } from "../../render/pending";
import { safeHtml } from "../../render/safeHtml";
import { el } from "../preview/dom";
import { shownSource } from "../preview/shownSource";
import { drawingOf } from "./drawing";
import type { BlockKind } from "./types";

const cleaned = new Map<string, DocumentFragment>();
const mostKept = 200;

async function clean(source: string): Promise<DocumentFragment> {
  const fragment = await safeHtml(source);
  if (cleaned.size >= mostKept) cleaned.clear();
  cleaned.set(source, fragment);
  return fragment;
}

/** Shows what is safe of some HTML. If nothing is left, a writer sees the source, which could not be found otherwise. */
export function drawHtml(source: string): HTMLElement {
  const dom = el("div", { class: "prose md-html" });
  const fill = (fragment: DocumentFragment) => {
    dom.append(fragment.cloneNode(true));
    if (dom.textContent.trim() || dom.querySelector("img[src], hr, br, table")) return;
    dom.replaceChildren(el("span", { class: "md-markup md-html-source" }, source));
  };
  const known = cleaned.get(source);
  if (known) fill(known);
  else fillLater(dom, clean(source).then(fill));
  return dom;
}

export const html: BlockKind = {
  nodes: ["HTMLBlock"],
  find: ({ state, nodes }) =>
    nodes.map((node) => {
      const source = shownSource(state, node);
      return drawingOf(state, node, source, () => drawHtml(source));
    }),
};
