// HTML within a line. The text between two safe tags gets their element, and stays editable Markdown.
import type { SyntaxNode } from "@lezer/common";
import { inlineTags } from "../../render/safeHtml";
import { parseAddress } from "../links";
import type { Decorator } from "./decorator";
import { decorateEmbed } from "./embeds";
import { markLink } from "./linkMarks";
import { TextWidget } from "./widgets";

const nameOf = (tag: string) => /^<(\/?[a-z][a-z0-9-]*)/i.exec(tag)?.[1]?.toLowerCase() ?? "";

function attribute(tag: string, name: string): string {
  const match = new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)'|([^\\s>]+))`, "i").exec(tag);
  return match?.[1] ?? match?.[2] ?? match?.[3] ?? "";
}

/** The colours in a style, which are all that is kept of it. */
function colours(style: string): string {
  const parsed = document.createElement("span").style;
  parsed.cssText = style;
  const names = ["color", "background-color"].filter((name) => parsed.getPropertyValue(name));
  return names.map((name) => `${name}: ${parsed.getPropertyValue(name)}`).join("; ");
}

/** The tag that closes an opening tag, or opens a closing one. */
function partnerOf(decorator: Decorator, node: SyntaxNode, name: string): SyntaxNode | undefined {
  const closes = name.startsWith("/");
  const wanted = closes ? name.slice(1) : `/${name}`;
  const step = (from: SyntaxNode) => (closes ? from.prevSibling : from.nextSibling);
  let depth = 0;
  for (let other = step(node); other; other = step(other)) {
    const otherName = other.name === "HTMLTag" && nameOf(decorator.read(other));
    if (otherName === name) depth++;
    if (otherName === wanted && depth-- === 0) return other;
  }
  return undefined;
}

export function decorateHtmlTag(decorator: Decorator, node: SyntaxNode): void {
  const { from, to } = node;
  const tag = decorator.read(node);
  const name = nameOf(tag);
  const shown = decorator.isCursorIn(from, to);
  if (name === "br" && !shown) {
    decorator.replace(from, to, new TextWidget("md-break", "\n"));
    return;
  }
  if (name === "img" && decorateImage(decorator, node, tag)) return;
  const partner = inlineTags.has(name.replace("/", "")) && partnerOf(decorator, node, name);
  // A tag that does nothing is left out for readers, as it is from the hub's HTML.
  if (!partner) decorator.markup(from, to, shown || !decorator.state.readOnly);
  else if (partner.from > from) decoratePair(decorator, node, partner, name);
}

function decoratePair(decorator: Decorator, open: SyntaxNode, close: SyntaxNode, name: string) {
  const tag = decorator.read(open);
  const whole = { from: open.from, to: close.to };
  const shown = decorator.isCursorIn(whole.from, whole.to);
  decorator.markup(open.from, open.to, shown);
  decorator.markup(close.from, close.to, shown);
  if (name === "a") return markLink(decorator, whole, open.to, close.from, parseAddress(attribute(tag, "href")));
  const attributes = { title: attribute(tag, "title"), style: colours(attribute(tag, "style")) };
  const given = Object.fromEntries(Object.entries(attributes).filter(([, value]) => value));
  decorator.mark(open.to, close.from, "md-style", name, given);
}

function decorateImage(decorator: Decorator, node: SyntaxNode, tag: string): boolean {
  const destination = parseAddress(attribute(tag, "src"));
  const size = [attribute(tag, "width"), attribute(tag, "height")].filter(Boolean).join("x");
  const label = attribute(tag, "alt") + (/^\d+(x\d+)?$/.test(size) ? `|${size}` : "");
  return destination !== null && decorateEmbed(decorator, node, destination, label);
}
