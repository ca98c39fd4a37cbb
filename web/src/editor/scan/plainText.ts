import type { Text } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import { parseWikilink } from "../links";

const unseen = /Mark$|^(LinkTitle|LinkLabel|HTMLTag|Comment|FootnoteRef|InlineFootnote)$/;

/** The words of a heading without their markup. */
export function plainText(doc: Text, node: SyntaxNode): string {
  return words(doc, node)
    .replace(/%%.*?%%/gs, "")
    .replace(/\s+/g, " ")
    .trim();
}

function words(doc: Text, node: SyntaxNode): string {
  const { from, to, name, parent } = node;
  const isBareBracket = name === "LinkMark" && parent?.name === "Link" && parent.getChildren("LinkMark").length === 2;
  if (isBareBracket && !parent.getChild("LinkLabel")) return doc.sliceString(from, to);
  if (unseen.test(name) || (name === "URL" && /^(Link|Image)$/.test(parent?.name ?? ""))) return "";
  if (name === "Escape") return doc.sliceString(from + 1, to);
  if (name === "Wikilink" || name === "Embed") {
    const { target, fragment, alias } = parseWikilink(doc.sliceString(from, to).replace(/^!?\[\[|\]\]$/g, ""));
    return alias || target || fragment;
  }
  let text = "";
  let at = from;
  for (let child = node.firstChild; child; child = child.nextSibling) {
    text += doc.sliceString(at, child.from) + words(doc, child);
    at = child.to;
  }
  return text + doc.sliceString(at, to);
}
