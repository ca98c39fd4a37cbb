import type { SyntaxNode } from "@lezer/common";
import { footnotes } from "../scan/footnotes";
import { footnoteId } from "../scan/landmarks";
import type { Decorator } from "./decorator";
import { el } from "./dom";
import { DrawnWidget } from "./widgets";

/** A link from a footnote to the place where it is first used. */
export function backLink(number: number, text: string): HTMLElement {
  const label = `Back to where footnote ${number} is used`;
  const attributes = { href: `#fnref:${number}`, "aria-label": label, title: label };
  return el("a", { class: "md-footnote-back", ...attributes }, text);
}

function numberOf(decorator: Decorator, node: SyntaxNode): number | undefined {
  const id = footnoteId(decorator.read(node));
  const same = footnotes(decorator.state).filter((note) => note.id === id);
  // Two inline footnotes may have the same text.
  return (same.find(({ use }) => use.from === node.from) ?? same[0])?.number;
}

/** Shows "[^id]" or "^[text]" as its number, and returns whether the node's children need a visit. */
export function decorateFootnote(decorator: Decorator, node: SyntaxNode): boolean {
  const number = numberOf(decorator, node);
  if (!number) return true;
  if (decorator.isCursorIn(node.from, node.to)) {
    decorator.mark(node.from, node.to, "md-markup", "span", { "data-footnote": `${number}`, "data-editing": "" });
    return true;
  }
  const attributes = { href: `#fn:${number}`, "data-footnote": `${number}`, "aria-label": `Footnote ${number}` };
  const draw = () => el("sup", { class: "md-footnote-ref" }, el("a", attributes, `${number}`));
  decorator.replace(node.from, node.to, new DrawnWidget(`footnote ${number}`, draw));
  return false;
}

/** Shows the "[^id]:" of a definition as its number, which leads back. */
export function decorateFootnoteLabel(decorator: Decorator, label: SyntaxNode): void {
  const number = numberOf(decorator, label);
  if (!number || decorator.isCursorIn(label.from, label.to)) decorator.markup(label.from, label.to, true);
  else decorator.replace(label.from, label.to, new DrawnWidget(`back ${number}`, () => backLink(number, `${number}.`)));
}
