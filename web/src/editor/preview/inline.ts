import { RangeSet, Text } from "@codemirror/state";
import { Decoration, type EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { drawMath } from "../../render/math";
import { parser } from "../language";
import { parseAddress, parseBareAddress, parseWikilink } from "../links";
import { landmarks, namesBlock, perState } from "../scan/landmarks";
import { mathSource } from "../syntax/math";
import { Decorator } from "./decorator";
import { el } from "./dom";
import { decorateEmbed } from "./embeds";
import { decorateFootnote } from "./footnotes";
import { decorateHtmlTag } from "./html";
import { linkAttributes, markLink } from "./linkMarks";
import { DrawnWidget, TextWidget } from "./widgets";

const styles: Record<string, string> = {
  StrongEmphasis: "strong",
  Emphasis: "em",
  Strikethrough: "s",
  Highlight: "mark",
  InlineCode: "code",
};

/** Decorates one inline node, and returns whether its children need a visit. */
export function decorateInline(decorator: Decorator, node: SyntaxNode): boolean {
  const { from, to, name } = node;
  const tag = styles[name];
  if (tag && node.firstChild && node.lastChild) {
    const shown = decorator.isCursorIn(from, to);
    decorator.mark(from, to, "md-style", tag);
    decorator.markup(from, node.firstChild.to, shown);
    decorator.markup(node.lastChild.from, to, shown);
    return true;
  }
  switch (name) {
    case "Wikilink":
    case "Embed":
      decorateWikilink(decorator, node);
      return false;
    case "Link":
    case "Image":
      return decorateMarkdownLink(decorator, node);
    case "URL":
      decorateBareAddress(decorator, node);
      return false;
    case "Tag":
      decorator.mark(from, to, "md-tag", "span", {
        "data-tag": decorator.read(node).slice(1),
        ...linkAttributes(decorator, node),
      });
      return false;
    case "Escape":
      decorator.markup(from, from + 1, decorator.isCursorIn(from, to));
      return false;
    case "HardBreak":
      if (decorator.read(node).startsWith("\\")) decorator.markup(from, from + 1, decorator.isCursorIn(from, to));
      return false;
    case "Entity":
      if (!decorator.isCursorIn(from, to))
        decorator.replace(from, to, new TextWidget("", decode(decorator.read(node))));
      return false;
    case "InlineMath":
      decorateMath(decorator, node);
      return false;
    case "FootnoteRef":
    case "InlineFootnote":
      return decorateFootnote(decorator, node);
    case "BlockId":
      decorateBlockId(decorator, node);
      return false;
    case "HTMLTag":
      decorateHtmlTag(decorator, node);
      return false;
    case "Comment":
      decorator.markup(from, to, !decorator.state.readOnly || decorator.isCursorIn(from, to));
      return false;
  }
  return true;
}

function decode(entity: string): string {
  return new DOMParser().parseFromString(`<pre>${entity}</pre>`, "text/html").body.textContent;
}

function decorateMath(decorator: Decorator, node: SyntaxNode) {
  const { from, to } = node;
  const tex = mathSource(decorator.doc, node);
  const display = decorator.read(node).startsWith("$$");
  const widget = (className: string) =>
    new DrawnWidget(`${className} ${display} ${tex}`, () => el("span", { class: className }, drawMath(tex, display)));
  if (!decorator.isCursorIn(from, to)) return decorator.replace(from, to, widget("md-math"));
  decorator.mark(from, to, "md-math-source", "span", { spellcheck: "false" });
  decorator.after(to, widget("md-math md-math-beside"));
}

function decorateBlockId(decorator: Decorator, node: SyntaxNode) {
  if (decorator.doc !== decorator.state.doc || !namesBlock(node)) return;
  const line = decorator.doc.lineAt(node.from);
  const from = Math.max(line.from, node.parent?.from ?? 0, node.from - 1);
  // It shows for the whole line, so that nobody types or deletes beside it unawares.
  if (decorator.isCursorIn(line.from, line.to)) decorator.mark(node.from, node.to, "md-markup md-block-id");
  else decorator.replace(from, node.to);
}

/** The addresses of the note's "[label]: address" lines. The first of a label counts. */
const addresses = perState(
  (state) =>
    new Map(
      landmarks(state, "address")
        .reverse()
        .map(({ label, url }) => [label, url]),
    ),
);

function decorateWikilink(decorator: Decorator, node: SyntaxNode) {
  const start = node.from + (node.name === "Embed" ? 3 : 2);
  const end = node.to - 2;
  const parsed = parseWikilink(decorator.doc.sliceString(start, end));
  if (node.name === "Embed" && decorateEmbed(decorator, node, parsed, parsed.alias)) return;
  const shown = decorator.isCursorIn(node.from, node.to);
  decorator.markup(node.from, start + parsed.labelAt, shown);
  markLink(decorator, node, start + parsed.labelAt, end, parsed);
  decorator.markup(end, node.to, shown);
  if (shown || parsed.alias || !parsed.fragment) return;
  for (const { 0: hash, index } of decorator.doc.sliceString(start, end).matchAll(/#\^?/g)) {
    const separator = index ? new TextWidget("md-markup", " › ") : undefined;
    decorator.replace(start + index, start + index + hash.length, separator);
  }
}

function decorateMarkdownLink(decorator: Decorator, node: SyntaxNode): boolean {
  const [open, close] = node.getChildren("LinkMark");
  if (!open || !close) return true;
  const label = decorator.doc.sliceString(open.to, close.from);
  const url = node.getChildren("URL").find((child) => child.from >= close.to);
  const named = node.getChild("LinkLabel");
  const address = url
    ? decorator.read(url)
    : addresses(decorator.state).get(((named && decorator.read(named).slice(1, -1)) || label).toLowerCase());
  if (address === undefined) return true;
  const destination = parseAddress(address);
  if (node.name === "Image" && destination && decorateEmbed(decorator, node, destination, label)) return false;
  if (!label) {
    const { from, to } = url && !decorator.isCursorIn(node.from, node.to) ? url : node;
    decorator.replace(node.from, from);
    markLink(decorator, node, from, to, destination);
    decorator.replace(to, node.to);
    return false;
  }
  const shown = decorator.isCursorIn(node.from, node.to);
  decorator.markup(node.from, open.to, shown);
  markLink(decorator, node, open.to, close.from, destination);
  decorator.markup(close.from, node.to, shown);
  return true;
}

function decorateBareAddress(decorator: Decorator, node: SyntaxNode) {
  const parent = node.parent;
  if (!parent || parent.name === "Link" || parent.name === "Image" || parent.name === "LinkReference") return;
  if (parent.name === "Autolink") {
    const shown = decorator.isCursorIn(parent.from, parent.to);
    decorator.markup(parent.from, node.from, shown);
    decorator.markup(node.to, parent.to, shown);
  }
  markLink(decorator, node, node.from, node.to, parseBareAddress(decorator.read(node)));
}

/** Renders one line of Markdown for a widget, by the same rules as the text around it. */
export function renderInline(view: EditorView, text: string, withTags = true): DocumentFragment {
  // The leading word keeps "# x" or "- x" from being read as a block.
  const lead = "x ";
  const doc = Text.of((lead + text).split("\n"));
  const decorator = new Decorator(view.state, doc, () => false);
  parser
    .parse(lead + text)
    .iterate({ enter: ({ node }) => (withTags || node.name !== "Tag") && decorateInline(decorator, node) });
  const out = document.createDocumentFragment();
  const add = (content: Node | string, marks: readonly Decoration[]) =>
    out.append(
      marks.reduceRight((inner, { spec }) => {
        const { style = "", ...attributes } = spec.attributes;
        const element = el(spec.tagName, { ...attributes, class: spec.class }, inner);
        element.style.cssText = style;
        return element;
      }, content),
    );
  RangeSet.spans([Decoration.set(decorator.ranges, true)], lead.length, doc.length, {
    span: (from, to, marks) => add(doc.sliceString(from, to), marks),
    point: (_from, _to, { spec }, marks) => spec.widget && add(spec.widget.toDOM(view), marks),
  });
  return out;
}
