import type { EditorState } from "@codemirror/state";
import type { Span } from "../comments";
import { toggleFoldAt } from "../fold/commands";
import { foldingBoxes } from "../fold/ranges";
import { isFolded } from "../fold/state";
import { button, el } from "../preview/dom";
import { shownSource } from "../preview/shownSource";
import { landmarkField, landmarks } from "../scan/landmarks";
import { listDepth } from "../syntax/nesting";
import { frame } from "./drawing";
import { drawHtml } from "./html";
import type { Block, BlockKind } from "./types";

/** The two ends of a <details> that has Markdown inside. What is between them is ordinary text, which folds. */
export const details: BlockKind = {
  showsLinks: true,
  find: ({ state }) =>
    landmarks(state, "detailsStart", "detailsEnd").flatMap((tag) => {
      if (!tag.ownLines) return [];
      return tag.kind === "detailsStart" ? start(state, tag) : end(state, tag);
    }),
};

function start(state: EditorState, { from, to }: Span): Block | [] {
  const box = foldingBoxes(state).get(from);
  if (!box) return [];
  const source = shownSource(state, { from, to });
  const open = !isFolded(state, box);
  const depth = listDepth(state.field(landmarkField).tree.resolve(to, -1));
  const [, summary = "Details", rest = ""] =
    /<details[^>]*>\s*(?:<summary[^>]*>(.*?)<\/summary>)?(.*)/is.exec(source) ?? [];
  const show = (dom: HTMLElement) => {
    dom.querySelector(".md-summary")?.setAttribute("aria-expanded", `${open}`);
    return dom;
  };
  return {
    from,
    to,
    signature: `${open} ${depth} ${source}`,
    draw({ view, renderInline }) {
      const toggle = button("", "md-summary", () => toggleFoldAt(view, dom));
      toggle.append(renderInline(summary.replace(/\s+/g, " ").trim()));
      const inside = rest.trim() && el("div", { class: "md-details-body" }, drawHtml(rest));
      const dom = frame(view, depth, el("div", { "data-source": source }, toggle, inside));
      return show(dom);
    },
    // The button stays the same element, and so keeps the focus when it is pressed.
    update: (dom) => dom.firstElementChild?.getAttribute("data-source") === source && !!show(dom),
  };
}

function end(state: EditorState, { from, to }: Span): Block {
  const source = shownSource(state, { from, to });
  const isBare = /^\s*<\/details>\s*$/i.test(source);
  const draw: Block["draw"] = ({ view }) =>
    frame(view, 0, isBare ? el("div", { class: "md-details-end", title: "End of the section" }) : drawHtml(source));
  return { from, to, signature: source, draw };
}
