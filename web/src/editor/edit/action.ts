import type { EditorState } from "@codemirror/state";
import type { Command } from "@codemirror/view";
import type { LucideIcon } from "lucide-react";

/** One way to format. It is given the editor that has the cursor: the note's, or that of a cell. */
export interface Action {
  label: string;
  icon: LucideIcon;
  key?: string;
  /** Other words that find it in the "/" menu. */
  aliases?: string;
  run: Command;
  isActive?: (state: EditorState) => boolean;
  /** Whether it can be used at the cursor. Most can be anywhere, because they go below a block that has no room. */
  applies?: (state: EditorState) => boolean;
}
