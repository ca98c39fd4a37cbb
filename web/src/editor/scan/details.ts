import type { Text } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import type { Span } from "../comments";

export interface DetailsTag extends Span {
  kind: "detailsStart" | "detailsEnd";
  /** Whether it stands for whole lines of HTML, and not for a tag within a line. */
  ownLines: boolean;
}

/**
 * The tags of <details> in some HTML whose partners are elsewhere, with Markdown in between. Each takes the lines around
 * it, so that together they cover their block.
 */
export function detailsTags(doc: Text, node: SyntaxNode): DetailsTag[] {
  const unpaired: { at: number; opens: boolean }[] = [];
  for (const match of doc.sliceString(node.from, node.to).matchAll(/<(\/?)details(?=[\s>])/gi)) {
    if (match[1] && unpaired.at(-1)?.opens) unpaired.pop();
    else unpaired.push({ at: node.from + match.index, opens: !match[1] });
  }
  if (node.name === "HTMLTag") {
    return unpaired[0]?.opens === false ? [{ from: node.from, to: node.to, kind: "detailsEnd", ownLines: false }] : [];
  }
  let from = doc.lineAt(node.from).from;
  return unpaired.map(({ at, opens }, i): DetailsTag => {
    const kind = opens ? "detailsStart" : "detailsEnd";
    const next = unpaired[i + 1];
    const to = next ? doc.lineAt(next.at).from - 1 : withSummary(doc, node, opens);
    if (to < at) return { from, to: at + 1, kind, ownLines: false };
    const tag: DetailsTag = { from, to, kind, ownLines: true };
    from = to + 1;
    return tag;
  });
}

/** Where a block of HTML ends. A <summary> may follow its <details> after a blank line. */
function withSummary(doc: Text, node: SyntaxNode, opens: boolean): number {
  const next = node.nextSibling;
  if (!opens || next?.name !== "HTMLBlock" || /<summary/i.test(doc.sliceString(node.from, node.to))) return node.to;
  const source = doc.sliceString(next.from, next.to);
  return /^<summary/i.test(source) && !/<\/?details/i.test(source) ? next.to : node.to;
}
