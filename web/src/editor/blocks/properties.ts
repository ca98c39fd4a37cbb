import { frontMatterEnd, type Property, readProperties, shownValues } from "../frontMatter";
import { el } from "../preview/dom";
import type { BlockEditor, BlockKind } from "./types";

/** Shows front matter as a list of names and values. */
export const properties: BlockKind = {
  showsLinks: true,
  find({ state }) {
    const source = state.sliceDoc(0, frontMatterEnd(state.doc));
    const found = readProperties(source);
    if (!found.length) return [];
    const draw = (editor: BlockEditor) =>
      el("div", { class: "md-properties" }, el("dl", {}, ...found.map((property) => drawRow(editor, property))));
    return [{ from: 0, to: source.length, signature: source, draw }];
  },
};

function drawRow({ view, renderInline }: BlockEditor, property: Property): HTMLElement {
  const values = shownValues(property).map(({ text, isTag }) => el("span", {}, renderInline(text, isTag)));
  const row = el("div", {}, el("dt", {}, property.name), el("dd", {}, ...values));
  row.onmousedown = (event) => {
    if (view.state.readOnly || (event.target as Element).closest("a, [data-tag]")) return;
    event.preventDefault();
    view.dispatch({ selection: { anchor: property.at } });
    view.focus();
  };
  return row;
}
