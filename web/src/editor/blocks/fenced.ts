import type { EditorState } from "@codemirror/state";
import type { SyntaxNode } from "@lezer/common";
import { drawingOf, redrawSoon } from "./drawing";
import type { BlockKind } from "./types";

/**
 * Makes a kind of block from the closed code fences of one language, such as "```mermaid". The code is untrusted:
 * whoever can edit the note wrote it.
 */
export function fencedBlock(language: string, render: (code: string) => HTMLElement): BlockKind {
  return {
    nodes: ["FencedCode"],
    drawnWhileEdited: true,
    find: ({ state, nodes }) =>
      nodes.flatMap((node) => {
        const code = fencedCode(state, node, language);
        if (code === undefined) return [];
        const block = drawingOf(state, node, code, () => render(code));
        return { ...block, update: (dom: HTMLElement) => redrawSoon(dom, () => render(code)) };
      }),
  };
}

/** The code in a fence, if that is closed and of the given language. */
export function fencedCode(state: EditorState, fence: SyntaxNode, language: string): string | undefined {
  const info = fence.getChild("CodeInfo");
  const [, closingFence] = fence.getChildren("CodeMark");
  if (!info || !closingFence || state.sliceDoc(info.from, info.to).split(" ")[0] !== language) return undefined;
  const lines = fence.getChildren("CodeText").map(({ from, to }) => state.sliceDoc(from, to));
  return lines.join("");
}
