// What the parts of a note need to know of each other: headings, footnotes, the names of blocks, and what folds.
import { forceParsing, syntaxTree } from "@codemirror/language";
import { type EditorState, StateField } from "@codemirror/state";
import { ViewPlugin } from "@codemirror/view";
import type { SyntaxNode, Tree } from "@lezer/common";
import { calloutAt } from "../callouts";
import type { Span } from "../comments";
import { slug } from "../links";
import { detailsTags } from "./details";
import { plainText } from "./plainText";
import { rescan, type Scan, scan } from "./rescan";

type Facts =
  | { kind: "heading"; level: number; text: string; slug: string; nested: boolean }
  | { kind: "footnoteRef" | "footnote" | "blockId"; id: string }
  | { kind: "address"; label: string; url: string }
  | { kind: "callout"; folded: boolean }
  | { kind: "detailsStart" | "detailsEnd"; ownLines: boolean }
  | { kind: "contents" | "invisible" };

export type Landmark = Span & Facts;

/** The id of "[^id]". An inline footnote has none, and goes by its whole text. */
export function footnoteId(source: string): string {
  return source.startsWith("^") ? source : source.slice(2, source.indexOf("]")).toLowerCase();
}

function landmarksOf(state: EditorState, node: SyntaxNode): Landmark[] | Landmark | undefined {
  const { from, to, name } = node;
  const read = (part: Span | null) => (part ? state.sliceDoc(part.from, part.to) : "");
  switch (name) {
    case "FootnoteRef":
    case "InlineFootnote":
      return { from, to, kind: "footnoteRef", id: footnoteId(read(node)) };
    case "FootnoteDefinition":
      return { from, to, kind: "footnote", id: footnoteId(read(node.firstChild)) };
    case "BlockId":
      return namesBlock(node) ? { from, to, kind: "blockId", id: read(node).slice(1) } : undefined;
    case "LinkReference": {
      const label = read(node.getChild("LinkLabel")).slice(1, -1).toLowerCase();
      return { from, to, kind: "address", label, url: read(node.getChild("URL")) };
    }
    case "Blockquote": {
      const fold = calloutAt(state.doc, from)?.fold;
      return fold ? { from, to, kind: "callout", folded: fold === "-" } : undefined;
    }
    case "HTMLBlock":
    case "HTMLTag":
      return detailsTags(state.doc, node);
    case "CommentBlock":
      return read(node).trimEnd().endsWith("-->") ? { from, to, kind: "invisible" } : undefined;
    case "Paragraph":
      return to - from < 16 && /^\[toc\]\s*$/i.test(read(node)) ? { from, to, kind: "contents" } : undefined;
  }
  const level = headingLevel(state, node);
  if (!level) return undefined;
  const source = read(node).replace(/^#+\s*|\s+#+\s*$|\n[\s>]*[-=]+\s*$/g, "");
  const nested = node.parent?.name !== "Document";
  return { from, to, kind: "heading", level, text: plainText(state.doc, node), slug: slug(source), nested };
}

/** The level of a heading, or 0 for any other node. */
export function headingLevel(state: EditorState, node: SyntaxNode): number {
  const level = Number(/Heading(\d)$/.exec(node.name)?.[1] ?? 0);
  const underline = node.name === "SetextHeading2" && node.lastChild;
  // A lone "-" under a paragraph is a list being started far more often than an underlined heading.
  return underline && state.sliceDoc(underline.from, underline.to) === "-" ? 0 : level;
}

/** In a heading or a table's cell, a last word such as "^2" is only text. */
export function namesBlock(id: SyntaxNode): boolean {
  return id.parent?.name === "Paragraph" || id.parent?.name === "Task";
}

function find(state: EditorState, tree: Tree, { from, to }: Span): Landmark[] {
  const found: Landmark[] = [];
  tree.iterate({
    from,
    to,
    enter({ node }) {
      if (node.from >= from) found.push(...[landmarksOf(state, node) ?? []].flat());
    },
  });
  return found;
}

export const landmarkField = StateField.define<Scan<Landmark>>({
  create: (state) => scan(state, syntaxTree(state), find),
  update: (value, tr) => rescan(value, tr, syntaxTree(tr.state), find),
});

export function landmarks<K extends Landmark["kind"]>(state: EditorState, ...kinds: K[]) {
  const wanted: string[] = kinds;
  const isWanted = (mark: Landmark): mark is Landmark & { kind: K } => wanted.includes(mark.kind);
  return state.field(landmarkField).found.filter(isWanted);
}

/** Computes something once for each state of the editor, and only if it is asked for. */
export function perState<T>(compute: (state: EditorState) => T): (state: EditorState) => T {
  const known = new WeakMap<EditorState, T>();
  return (state) => {
    const value = known.get(state) ?? compute(state);
    known.set(state, value);
    return value;
  };
}

/** CodeMirror parses little more than is on screen. This parses the rest in short turns, while nobody types. */
export const parseToEnd = ViewPlugin.define((view) => {
  const isParsed = () => syntaxTree(view.state).length >= view.state.doc.length;
  let timer = setTimeout(work, 50);
  function work() {
    if (isParsed()) return;
    if (!view.composing)
      forceParsing(view, Math.min(syntaxTree(view.state).length + 50_000, view.state.doc.length), 30);
    timer = setTimeout(work, view.composing ? 500 : 10);
  }
  return {
    update({ docChanged }) {
      if (!docChanged) return;
      clearTimeout(timer);
      timer = setTimeout(work, 500);
    },
    destroy: () => clearTimeout(timer),
  };
});
