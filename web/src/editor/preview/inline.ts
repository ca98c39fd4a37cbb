import { RangeSet, Text } from "@codemirror/state";
import { Decoration, type EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { hostOf } from "../host";
import { parser } from "../language";
import { type Destination, isImage, parseAddress, parseBareAddress, parseWikilink } from "../links";
import { Decorator } from "./decorator";
import { el } from "./dom";
import { ImageWidget, TextWidget } from "./widgets";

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
        ...editingAttribute(decorator, node),
      });
      return false;
    case "Escape":
      decorator.markup(from, from + 1, decorator.isCursorIn(from, to));
      return false;
    case "HTMLTag":
    case "Comment":
      if (/^<br ?\/?>$/i.test(decorator.read(node)) && !decorator.isCursorIn(from, to)) {
        decorator.replace(from, to, new TextWidget("md-break", "\n"));
      } else decorator.mark(from, to, "md-markup");
      return false;
  }
  return true;
}

/** A click on a link that is being edited moves the cursor and does not follow it. */
function editingAttribute(decorator: Decorator, node: SyntaxNode): Record<string, string> {
  return decorator.isCursorIn(node.from, node.to) ? { "data-editing": "" } : {};
}

function markLink(decorator: Decorator, node: SyntaxNode, from: number, to: number, destination: Destination | null) {
  if (!destination) return;
  const attributes = editingAttribute(decorator, node);
  if ("url" in destination) {
    const external = { href: destination.url, title: destination.url, target: "_blank", rel: "noreferrer" };
    decorator.mark(from, to, "md-link md-external", "a", { ...attributes, ...external });
    return;
  }
  const { target, fragment } = destination;
  const found = target ? decorator.host.resolve(target) : { status: "found", href: `#${fragment}` };
  if ("href" in found) attributes.href = found.href;
  decorator.mark(from, to, `md-link md-${found.status}`, "a", {
    ...attributes,
    "data-target": target,
    "data-fragment": fragment,
  });
}

/** Shows an image that the hub holds. An image from another host stays a link, and is never loaded. */
function decorateImage(decorator: Decorator, node: SyntaxNode, target: string, label: string): boolean {
  const found = decorator.host.resolve(target);
  const size = /(?:^|\|)(\d{1,4})(?:x\d{1,4})?$/.exec(label);
  let widget: ImageWidget | TextWidget;
  if (found.status === "uploading") widget = new TextWidget("md-uploading", `Uploading ${target}…`);
  else if (found.status !== "found" || !found.fileUrl || !isImage(target)) return false;
  else widget = new ImageWidget(found.fileUrl, label.slice(0, size?.index) || target, size?.[1] ?? "");
  if (decorator.isCursorIn(node.from, node.to)) {
    decorator.mark(node.from, node.to, "md-markup md-image-source");
    decorator.after(node.to, widget);
  } else decorator.replace(node.from, node.to, widget);
  return true;
}

function decorateWikilink(decorator: Decorator, node: SyntaxNode) {
  const start = node.from + (node.name === "Embed" ? 3 : 2);
  const end = node.to - 2;
  const parsed = parseWikilink(decorator.doc.sliceString(start, end));
  if (node.name === "Embed" && parsed.target && decorateImage(decorator, node, parsed.target, parsed.alias)) return;
  const shown = decorator.isCursorIn(node.from, node.to);
  decorator.markup(node.from, start + parsed.labelAt, shown);
  markLink(decorator, node, start + parsed.labelAt, end, parsed);
  decorator.markup(end, node.to, shown);
  const hash = start + decorator.doc.sliceString(start, end).indexOf("#");
  if (!shown && !parsed.alias && parsed.target && parsed.fragment)
    decorator.replace(hash, hash + 1, new TextWidget("md-markup", " › "));
}

function decorateMarkdownLink(decorator: Decorator, node: SyntaxNode): boolean {
  const [open, close] = node.getChildren("LinkMark");
  if (!open || !close) return true;
  const label = decorator.doc.sliceString(open.to, close.from);
  const url = node.getChildren("URL").find((child) => child.from >= close.to);
  const named = node.getChild("LinkLabel");
  const address = url
    ? decorator.read(url)
    : decorator.reference((named && decorator.read(named).slice(1, -1)) || label);
  if (address === undefined) return true;
  const destination = parseAddress(address);
  if (node.name === "Image" && destination && "target" in destination) {
    if (decorateImage(decorator, node, destination.target, label)) return false;
  }
  if (!label) {
    markLink(decorator, node, node.from, node.to, destination);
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
  const doc = Text.of([lead + text]);
  const decorator = new Decorator(doc, hostOf(view.state), () => false);
  parser
    .parse(lead + text)
    .iterate({ enter: ({ node }) => (withTags || node.name !== "Tag") && decorateInline(decorator, node) });
  const out = document.createDocumentFragment();
  const add = (content: Node | string, marks: readonly Decoration[]) =>
    out.append(
      marks.reduceRight(
        (inner, { spec }) => el(spec.tagName, { ...spec.attributes, class: spec.class }, inner),
        content,
      ),
    );
  RangeSet.spans([Decoration.set(decorator.ranges, true)], lead.length, doc.length, {
    span: (from, to, marks) => add(doc.sliceString(from, to), marks),
    point: (_from, _to, { spec }, marks) => spec.widget && add(spec.widget.toDOM(view), marks),
  });
  return out;
}
