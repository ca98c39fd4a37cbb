import type { EditorState } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import type { Tree } from "@lezer/common";

/** A kind of rendered block: whole lines of a note that are shown as something other than their text. */
export interface BlockKind {
  find(note: ParsedNote): Block[];
  /** Changes the HTML that the hub rendered for a public page. Not needed if that HTML already shows the block. */
  drawOnPage?(page: HTMLElement): void;
  /** Whether its blocks are drawn again when the target of a link changes. */
  showsLinks?: boolean;
  /** Whether its blocks stay drawn under the cursor. Other blocks give way to their Markdown there. */
  staysDrawn?: boolean;
  /** For blocks that are edited in place: takes the focus when an arrow key leads into the block at a position. */
  enter?(view: EditorView, at: number, edge: "first" | "last"): boolean;
}

export interface ParsedNote {
  state: EditorState;
  tree: Tree;
  /** Whether markers in the text are a conflict, and not merely a note about git. */
  conflicted: boolean;
  /** What a public page leaves out as comments, in order. */
  hidden: readonly { from: number; to: number }[];
}

/** One block in a note, from the start of its first line to the end of its last. */
export interface Block {
  from: number;
  to: number;
  /** All that the drawing depends on, usually the block's text. The block is drawn again when this changes. */
  signature: string;
  draw(editor: BlockEditor): HTMLElement;
  /** Brings an earlier drawing up to date in place, and returns whether it could. */
  update?(dom: HTMLElement): boolean;
  /** In pixels. A good estimate keeps the scroll bar steady. */
  estimatedHeight?: number;
}

/** What a block may use of the editor. Blocks import only types from CodeMirror, so that public pages stay small. */
export interface BlockEditor {
  view: EditorView;
  /** Renders one line of Markdown by the same rules as the text around the block. */
  renderInline(text: string, withTags?: boolean): DocumentFragment;
  /** Moves the editor's cursor while the focus stays in the block, which stays drawn. */
  moveCursor(at: number): void;
  undo(): void;
  redo(): void;
}
