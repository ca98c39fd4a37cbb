import { el } from "../preview/dom";
import { headingIds, headings } from "../scan/headings";
import { landmarks } from "../scan/landmarks";
import { drawingOf } from "./drawing";
import type { BlockKind } from "./types";

interface Entry {
  level: number;
  text: string;
  id: string;
}

/** "[TOC]" shows the note's headings as links. */
export const contents: BlockKind = {
  find({ state, tree }) {
    const places = landmarks(state, "contents");
    if (!places.length) return [];
    const ids = headingIds(state);
    const entries = headings(state).map(({ level, text }, i) => ({ level, text, id: ids[i] ?? "" }));
    const signature = entries.map(({ level, text, id }) => `${level} ${id} ${text}`).join("\n");
    return places.flatMap(({ from }) => {
      const paragraph = tree.resolve(from, 1).parent?.parent;
      return paragraph?.name === "Paragraph" ? drawingOf(state, paragraph, signature, () => draw(entries)) : [];
    });
  },
};

function draw(entries: Entry[]): HTMLElement {
  const top = el("ul");
  const above: { level: number; item: HTMLElement }[] = [];
  for (const { level, text, id } of entries.filter(({ text }) => text)) {
    while ((above.at(-1)?.level ?? 0) >= level) above.pop();
    const parent = above.at(-1)?.item;
    const list = parent ? (parent.querySelector("ul") ?? parent.appendChild(el("ul"))) : top;
    const link = el("a", { href: `#${encodeURIComponent(id)}` }, text);
    above.push({ level, item: list.appendChild(el("li", {}, link)) });
  }
  const content = top.firstChild ? top : el("span", { class: "muted" }, "The note's headings will be listed here.");
  return el("div", { class: "prose" }, el("nav", { class: "toc", "aria-label": "Contents" }, content));
}
