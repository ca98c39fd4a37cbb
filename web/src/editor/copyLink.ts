import { syntaxTree } from "@codemirror/language";
import type { EditorState } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import type { SyntaxNode } from "@lezer/common";
import { copyText } from "../ui/Copy";
import { toast } from "../ui/Toast";
import { hostOf } from "./host";
import { parseAll } from "./jump";
import { mayChange } from "./mode";
import { randomName } from "./randomName";
import { headingIds, headings } from "./scan/headings";
import { landmarkField } from "./scan/landmarks";

/** Copies the address of the heading or the block at a position. A block gets an id for that if it has none. */
export function copyLinkAt(view: EditorView, at: number): boolean {
  parseAll(view);
  const { state } = view;
  const line = state.doc.lineAt(at);
  const heading = headings(state).findIndex(({ from, to }) => from <= line.to && to >= line.from);
  const block = heading < 0 && blockAt(state, at);
  const id = block && (idOf(state, block) ?? addId(view, block));
  const note = hostOf(state).resolve("");
  if (heading < 0 && !block) toast("Click or select in a paragraph first");
  else if (heading < 0 && !id) toast("Only an editor can make a link to this block. Link to its heading instead.");
  else if (note.status === "found") {
    const fragment = id ? `^${id}` : headingIds(state)[heading];
    void copyText(`${location.origin}${note.href}#${fragment}`, "Link copied");
  }
  return true;
}

const isText = ({ name }: SyntaxNode) => name === "Paragraph" || name === "Task";

/** A paragraph or a list item takes an id at its end. Anything else is named as a whole, by a line below it. */
export function blockAt(state: EditorState, at: number): SyntaxNode | undefined {
  const line = state.doc.lineAt(at);
  if (!line.text.trim() || line.from < state.field(landmarkField).front) return undefined;
  let node = syntaxTree(state).resolve(line.from + line.text.trimEnd().length, -1);
  for (; node.parent && node.parent.name !== "Document"; node = node.parent) {
    if (isText(node) && node.parent.name === "ListItem") return node;
  }
  return node.parent ? node : undefined;
}

/** Whether an id can stand at the end of the block's own text. */
const holdsId = (state: EditorState, block: SyntaxNode) =>
  isText(block) && !/^\[toc\]$/i.test(state.sliceDoc(block.from, block.to));

export function idOf(state: EditorState, block: SyntaxNode): string | undefined {
  const holder = holdsId(state, block) ? block : block.nextSibling;
  const id = holder && isText(holder) && holder.getChild("BlockId");
  return id && (holder === block || id.from === holder.from) ? state.sliceDoc(id.from + 1, id.to) : undefined;
}

/** The change that gives a block an id. */
export function naming(state: EditorState, block: SyntaxNode, id: string): { from: number; insert: string } {
  const line = state.doc.lineAt(block.to);
  if (holdsId(state, block)) return { from: line.from + line.text.trimEnd().length, insert: ` ^${id}` };
  const isFollowed = line.number < state.doc.lines && state.doc.line(line.number + 1).text.trim() !== "";
  return { from: line.to, insert: `\n\n^${id}${isFollowed ? "\n" : ""}` };
}

function addId(view: EditorView, block: SyntaxNode): string | undefined {
  if (!view.state.facet(mayChange)) return undefined;
  const id = randomName(6);
  view.dispatch({ changes: naming(view.state, block, id), userEvent: "input" });
  return id;
}
