import { type EditorView, WidgetType } from "@codemirror/view";
import { readProperties, shownValues } from "../frontMatter";
import { el } from "./dom";
import { renderInline } from "./inline";

export class PropertiesWidget extends WidgetType {
  constructor(
    readonly source: string,
    readonly epoch: number,
  ) {
    super();
  }

  eq(other: PropertiesWidget) {
    return other.source === this.source && other.epoch === this.epoch;
  }

  toDOM(view: EditorView) {
    const rows = readProperties(this.source).map((property) => {
      const { name, at } = property;
      const cells = shownValues(property).map(({ text, isTag }) => el("span", {}, renderInline(view, text, isTag)));
      const row = el("div", {}, el("dt", {}, name), el("dd", {}, ...cells));
      row.onmousedown = (event) => {
        if (view.state.readOnly || (event.target as Element).closest("a, [data-tag]")) return;
        event.preventDefault();
        view.dispatch({ selection: { anchor: at } });
        view.focus();
      };
      return row;
    });
    return el("div", { class: "md-properties" }, el("dl", {}, ...rows));
  }
}
