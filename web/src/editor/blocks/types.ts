import type { EditorState } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import type { SyntaxNode, Tree } from "@lezer/common";

/** A kind of rendered block: whole lines of a note that are shown as something other than their text. */
export interface BlockKind {
  /**
   * The names of the syntax nodes that its blocks are made from. It is then asked only about those that have changed,
   * and its other blocks move with the text. A kind without them is asked at every keystroke, and must be quick.
   */
  nodes?: string[];
  find(note: ParsedNote): Block[];
  /** Whether its blocks are drawn again when the target of a link changes. */
  showsLinks?: boolean;
  /** Whether its blocks stay drawn under the cursor. Other blocks give way to their Markdown there. */
  staysDrawn?: boolean;
  /** Whether a block that has given way to its Markdown is still drawn below it. */
  drawnWhileEdited?: boolean;
  /** For blocks that are edited in place: takes the focus when an arrow key leads into the block at a position. */
  enter?(view: EditorView, at: number, edge: "first" | "last"): boolean;
}

export interface ParsedNote {
  state: EditorState;
  tree: Tree;
  /** The nodes that the kind has asked for, also those in lists and quotes. */
  nodes: SyntaxNode[];
  /** Whether markers in the text are a conflict, and not merely a note about git. */
  conflicted: boolean;
  /** What a public page leaves out as comments, in order. */
  hidden: readonly { from: number; to: number }[];
}

/** One block in a note, from the start of its first line, or from a list's mark there, to the end of its last. */
export interface Block {
  from: number;
  to: number;
  /** Whether it starts after a list's mark, which stays in view. */
  afterMark?: boolean;
  /** All that the drawing depends on, usually the block's text. The block is drawn again when this changes. */
  signature: string;
  draw(editor: BlockEditor): HTMLElement;
  /** Brings an earlier drawing up to date in place, and returns whether it could. */
  update?(dom: HTMLElement): boolean;
  /** In pixels. A good estimate keeps the scroll bar steady. */
  estimatedHeight?: number;
}

/** What a block may use of the editor. */
export interface BlockEditor {
  view: EditorView;
  /** Renders one line of Markdown by the same rules as the text around the block. */
  renderInline(text: string, withTags?: boolean): DocumentFragment;
  /** Moves the editor's cursor while the focus stays in the block, which stays drawn. */
  moveCursor(at: number): void;
  undo(): void;
  redo(): void;
}
