import type { EditorState } from "@codemirror/state";
import { type EditorView, WidgetType } from "@codemirror/view";
import { iconButton } from "../preview/dom";
import { toggleFoldAt } from "./commands";
import type { Foldable } from "./ranges";
import { isFolded } from "./state";

/** The arrow that folds a heading, a list item or a callout. */
export class FoldToggle extends WidgetType {
  readonly folded: boolean;
  readonly tabStop: boolean;
  readonly kind: Foldable["kind"];

  constructor(
    state: EditorState,
    part: Foldable,
    readonly name: string,
  ) {
    super();
    this.folded = isFolded(state, part);
    this.tabStop = state.readOnly;
    this.kind = part.kind;
  }

  eq({ folded, tabStop, kind, name }: FoldToggle) {
    return folded === this.folded && tabStop === this.tabStop && kind === this.kind && name === this.name;
  }

  toDOM(view: EditorView) {
    const toggle = iconButton("", "", () => toggleFoldAt(view, toggle));
    this.updateDOM(toggle);
    return toggle;
  }

  /** The button stays the same element, and so keeps the focus when it is pressed. */
  updateDOM(toggle: HTMLElement) {
    toggle.className = `md-icon md-fold md-fold-${this.kind}`;
    toggle.title = this.folded ? "Unfold" : "Fold";
    toggle.ariaLabel = `${toggle.title} ${this.name.slice(0, 80)}`;
    toggle.ariaExpanded = `${!this.folded}`;
    toggle.tabIndex = this.tabStop ? 0 : -1;
    return true;
  }
}
