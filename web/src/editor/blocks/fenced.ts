import { el } from "../preview/dom";
import type { Block, BlockEditor, BlockKind } from "./types";

/**
 * Makes a kind of block from the code fences of one language, such as "```mermaid". Only closed fences outside lists
 * and quotes are drawn. The code is untrusted: whoever can edit the note wrote it.
 */
export function fencedBlock(language: string, render: (code: string) => HTMLElement): BlockKind {
  const draw = (code: string) => el("div", { class: "md-block" }, render(code));

  function drawInEditor({ view }: BlockEditor, code: string) {
    const dom = draw(code);
    // A click puts the cursor in the block, which then shows its code.
    dom.onmousedown = (event) => {
      if (view.state.readOnly || (event.target as Element).closest("a, button")) return;
      event.preventDefault();
      view.dispatch({ selection: { anchor: view.state.doc.lineAt(view.posAtDOM(dom)).to + 1 } });
      view.focus();
    };
    return dom;
  }

  return {
    find: ({ state, tree }) =>
      tree.topNode.getChildren("FencedCode").flatMap((node): Block[] => {
        const info = node.getChild("CodeInfo");
        const [, closingFence] = node.getChildren("CodeMark");
        if (!info || !closingFence || state.sliceDoc(info.from, info.to).split(" ")[0] !== language) return [];
        const first = state.doc.lineAt(node.from);
        const last = state.doc.lineAt(closingFence.from);
        const code = state.sliceDoc(first.to + 1, last.from).replace(/\n$/, "");
        return [{ from: first.from, to: last.to, signature: code, draw: (editor) => drawInEditor(editor, code) }];
      }),
    drawOnPage(page) {
      for (const code of page.querySelectorAll(`:scope > pre > code.${CSS.escape(`language-${language}`)}`)) {
        code.parentElement?.replaceWith(draw(code.textContent.replace(/\n$/, "")));
      }
    },
  };
}
