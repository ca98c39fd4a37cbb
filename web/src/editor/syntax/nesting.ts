import type { SyntaxNode } from "@lezer/common";

/** How many list items a node is or is in, within the nearest quote. The quote itself is indented by those outside. */
export function listDepth(node: SyntaxNode | null): number {
  let depth = 0;
  for (let up = node; up && up.name !== "Blockquote"; up = up.parent) if (up.name === "ListItem") depth++;
  return depth;
}
