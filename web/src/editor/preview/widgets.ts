import { type EditorView, WidgetType } from "@codemirror/view";
import { copyText } from "../../ui/Copy";
import { button, el } from "./dom";

/** A piece of text or an empty box that stands in for markup: a bullet, a rule, a callout's sign. */
export class TextWidget extends WidgetType {
  constructor(
    readonly className: string,
    readonly text = "",
  ) {
    super();
  }

  eq(other: TextWidget) {
    return other.className === this.className && other.text === this.text;
  }

  toDOM() {
    return el("span", { class: this.className }, this.text);
  }

  ignoreEvent() {
    return false;
  }
}

export class CheckboxWidget extends WidgetType {
  constructor(
    readonly done: boolean,
    readonly label: string,
    readonly disabled: boolean,
    /** While the note is edited, Tab and the cursor belong to the text. */
    readonly tabStop: boolean,
  ) {
    super();
  }

  eq({ done, label, disabled, tabStop }: CheckboxWidget) {
    return done === this.done && label === this.label && disabled === this.disabled && tabStop === this.tabStop;
  }

  toDOM(view: EditorView) {
    const box = el("input", { type: "checkbox" });
    const marker = el("label", { class: "md-marker" }, box);
    marker.onmousedown = (event) => event.preventDefault();
    box.onchange = () => {
      const at = view.posAtDOM(marker);
      const line = view.state.sliceDoc(at, view.state.doc.lineAt(at).to);
      const [from, to] = [at + line.indexOf("[") + 1, at + line.indexOf("]")];
      view.dispatch({ changes: { from, to, insert: box.checked ? "x" : " " }, userEvent: "input" });
    };
    this.updateDOM(marker);
    return marker;
  }

  /** The box stays the same element, and so keeps the focus when it is ticked. */
  updateDOM(marker: HTMLElement) {
    const { done: checked, disabled, label, tabStop } = this;
    const box = marker.querySelector("input");
    if (box) Object.assign(box, { checked, disabled, ariaLabel: label || "Task", tabIndex: tabStop ? 0 : -1 });
    return box !== null;
  }
}

/** Anything that is drawn within a line. It is drawn again when its signature changes. */
export class DrawnWidget extends WidgetType {
  constructor(
    readonly signature: string,
    readonly draw: (view: EditorView) => HTMLElement,
    /** Whether it has controls or links of its own. Otherwise a click on it places the cursor. */
    readonly interactive = false,
  ) {
    super();
  }

  eq(other: DrawnWidget) {
    return other.signature === this.signature;
  }

  toDOM(view: EditorView) {
    return this.draw(view);
  }

  ignoreEvent() {
    return this.interactive;
  }
}

/** Takes the place of a code block's opening fence. */
export class CodeHeaderWidget extends WidgetType {
  constructor(
    readonly info: string,
    readonly code: string,
    readonly tabStop: boolean,
  ) {
    super();
  }

  eq(other: CodeHeaderWidget) {
    return other.info === this.info && other.code === this.code && other.tabStop === this.tabStop;
  }

  toDOM() {
    const copy = button("Copy", "md-copy", () => copyText(this.code));
    copy.tabIndex = this.tabStop ? 0 : -1;
    return el("span", { class: "md-code-header" }, this.info, copy);
  }

  ignoreEvent(event: Event) {
    return event.target instanceof HTMLButtonElement;
  }
}
