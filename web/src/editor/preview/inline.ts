import { RangeSet, Text } from "@codemirror/state";
import { Decoration, type EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { hostOf } from "../host";
import { parser } from "../language";
import { type Destination, isImage, parseAddress, parseBareAddress, parseWikilink } from "../links";
import { Canvas } from "./canvas";
import { el } from "./dom";
import { Picture, Sign } from "./widgets";

const styles: Record<string, string> = {
  StrongEmphasis: "strong",
  Emphasis: "em",
  Strikethrough: "s",
  Highlight: "mark",
  InlineCode: "code",
};

/** Decorates one inline node, and returns whether its children need a visit. */
export function decorateInline(canvas: Canvas, node: SyntaxNode): boolean {
  const { from, to, name } = node;
  const tag = styles[name];
  if (tag && node.firstChild && node.lastChild) {
    const shown = canvas.isAt(from, to);
    canvas.mark(from, to, "md-style", tag);
    canvas.markup(from, node.firstChild.to, shown);
    canvas.markup(node.lastChild.from, to, shown);
    return true;
  }
  switch (name) {
    case "Wikilink":
    case "Embed":
      wikilink(canvas, node);
      return false;
    case "Link":
    case "Image":
      return markdownLink(canvas, node);
    case "URL":
      bareAddress(canvas, node);
      return false;
    case "Tag":
      canvas.mark(from, to, "md-tag", "span", { "data-tag": canvas.read(node).slice(1), ...editing(canvas, node) });
      return false;
    case "Escape":
      canvas.markup(from, from + 1, canvas.isAt(from, to));
      return false;
    case "HTMLTag":
    case "Comment":
      if (/^<br ?\/?>$/i.test(canvas.read(node)) && !canvas.isAt(from, to)) {
        canvas.replace(from, to, new Sign("md-break", "\n"));
      } else canvas.mark(from, to, "md-markup");
      return false;
  }
  return true;
}

/** A click on a link that is being edited moves the cursor and does not follow it. */
function editing(canvas: Canvas, node: SyntaxNode): Record<string, string> {
  return canvas.isAt(node.from, node.to) ? { "data-editing": "" } : {};
}

function link(canvas: Canvas, node: SyntaxNode, from: number, to: number, destination: Destination | null) {
  if (!destination) return;
  const attributes = editing(canvas, node);
  if ("url" in destination) {
    const external = { href: destination.url, title: destination.url, target: "_blank", rel: "noreferrer" };
    canvas.mark(from, to, "md-link md-external", "a", { ...attributes, ...external });
    return;
  }
  const { target, fragment } = destination;
  const found = target ? canvas.host.resolve(target) : { status: "found", href: `#${fragment}` };
  if ("href" in found) attributes.href = found.href;
  canvas.mark(from, to, `md-link md-${found.status}`, "a", {
    ...attributes,
    "data-target": target,
    "data-fragment": fragment,
  });
}

/** Shows an image that the hub holds. One from another host stays a link: nothing is loaded from there. */
function picture(canvas: Canvas, node: SyntaxNode, target: string, label: string): boolean {
  const found = canvas.host.resolve(target);
  const size = /(?:^|\|)(\d{1,4})(?:x\d{1,4})?$/.exec(label);
  let widget: Picture | Sign;
  if (found.status === "uploading") widget = new Sign("md-uploading", `Uploading ${target}…`);
  else if (found.status !== "found" || !found.fileUrl || !isImage(target)) return false;
  else widget = new Picture(found.fileUrl, label.slice(0, size?.index) || target, size?.[1] ?? "");
  if (canvas.isAt(node.from, node.to)) {
    canvas.mark(node.from, node.to, "md-markup md-image-source");
    canvas.after(node.to, widget);
  } else canvas.replace(node.from, node.to, widget);
  return true;
}

function wikilink(canvas: Canvas, node: SyntaxNode) {
  const start = node.from + (node.name === "Embed" ? 3 : 2);
  const end = node.to - 2;
  const parsed = parseWikilink(canvas.doc.sliceString(start, end));
  if (node.name === "Embed" && parsed.target && picture(canvas, node, parsed.target, parsed.alias)) return;
  const shown = canvas.isAt(node.from, node.to);
  canvas.markup(node.from, start + parsed.labelAt, shown);
  link(canvas, node, start + parsed.labelAt, end, parsed);
  canvas.markup(end, node.to, shown);
  const hash = start + canvas.doc.sliceString(start, end).indexOf("#");
  if (!shown && !parsed.alias && parsed.target && parsed.fragment)
    canvas.replace(hash, hash + 1, new Sign("md-markup", " › "));
}

function markdownLink(canvas: Canvas, node: SyntaxNode): boolean {
  const [open, close] = node.getChildren("LinkMark");
  if (!open || !close) return true;
  const label = canvas.doc.sliceString(open.to, close.from);
  const url = node.getChildren("URL").find((child) => child.from >= close.to);
  const named = node.getChild("LinkLabel");
  const address = url ? canvas.read(url) : canvas.reference((named && canvas.read(named).slice(1, -1)) || label);
  if (address === undefined) return true;
  const destination = parseAddress(address);
  if (node.name === "Image" && destination && "target" in destination) {
    if (picture(canvas, node, destination.target, label)) return false;
  }
  if (!label) {
    link(canvas, node, node.from, node.to, destination);
    return false;
  }
  const shown = canvas.isAt(node.from, node.to);
  canvas.markup(node.from, open.to, shown);
  link(canvas, node, open.to, close.from, destination);
  canvas.markup(close.from, node.to, shown);
  return true;
}

function bareAddress(canvas: Canvas, node: SyntaxNode) {
  const parent = node.parent;
  if (!parent || parent.name === "Link" || parent.name === "Image" || parent.name === "LinkReference") return;
  if (parent.name === "Autolink") {
    const shown = canvas.isAt(parent.from, parent.to);
    canvas.markup(parent.from, node.from, shown);
    canvas.markup(node.to, parent.to, shown);
  }
  link(canvas, node, node.from, node.to, parseBareAddress(canvas.read(node)));
}

/** Renders one line of Markdown for a widget, by the same rules as the text around it. */
export function renderInline(view: EditorView, text: string, withTags = true): DocumentFragment {
  // The leading word keeps "# x" or "- x" from being read as a block.
  const lead = "x ";
  const doc = Text.of([lead + text]);
  const canvas = new Canvas(doc, hostOf(view.state), () => false);
  parser
    .parse(lead + text)
    .iterate({ enter: ({ node }) => (withTags || node.name !== "Tag") && decorateInline(canvas, node) });
  const out = document.createDocumentFragment();
  const add = (content: Node | string, marks: readonly Decoration[]) =>
    out.append(
      marks.reduceRight(
        (inner, { spec }) => el(spec.tagName, { ...spec.attributes, class: spec.class }, inner),
        content,
      ),
    );
  RangeSet.spans([Decoration.set(canvas.ranges, true)], lead.length, doc.length, {
    span: (from, to, marks) => add(doc.sliceString(from, to), marks),
    point: (_from, _to, { spec }, marks) => spec.widget && add(spec.widget.toDOM(view), marks),
  });
  return out;
}
