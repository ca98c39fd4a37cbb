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
    readonly readOnly: boolean,
  ) {
    super();
  }

  eq(other: CheckboxWidget) {
    return other.done === this.done && other.label === this.label && other.readOnly === this.readOnly;
  }

  toDOM(view: EditorView) {
    const box = el("input", { type: "checkbox", "aria-label": this.label || "Task", tabindex: "-1" });
    const marker = el("span", { class: "md-marker" }, box);
    box.checked = this.done;
    box.disabled = this.readOnly;
    box.onmousedown = (event) => event.preventDefault();
    box.onchange = () => {
      const at = view.posAtDOM(marker);
      const line = view.state.sliceDoc(at, view.state.doc.lineAt(at).to);
      const [from, to] = [at + line.indexOf("[") + 1, at + line.indexOf("]")];
      view.dispatch({ changes: { from, to, insert: this.done ? " " : "x" }, userEvent: "input" });
    };
    return marker;
  }
}

export class ImageWidget extends WidgetType {
  constructor(
    readonly src: string,
    readonly alt: string,
    readonly width: string,
  ) {
    super();
  }

  eq(other: ImageWidget) {
    return other.src === this.src && other.alt === this.alt && other.width === this.width;
  }

  toDOM(view: EditorView) {
    const image = el("img", { class: "md-image", src: this.src, alt: this.alt, draggable: "false" });
    if (this.width) image.width = Number(this.width);
    image.onload = () => view.requestMeasure();
    return image;
  }

  ignoreEvent() {
    return false;
  }
}

/** Takes the place of a code block's opening fence. */
export class CodeHeaderWidget extends WidgetType {
  constructor(
    readonly info: string,
    readonly code: string,
  ) {
    super();
  }

  eq(other: CodeHeaderWidget) {
    return other.info === this.info && other.code === this.code;
  }

  toDOM() {
    const copy = button("Copy", "md-copy", () => copyText(this.code));
    copy.tabIndex = -1;
    return el("span", { class: "md-code-header" }, this.info, copy);
  }

  ignoreEvent(event: Event) {
    return event.target instanceof HTMLButtonElement;
  }
}
