import { forceParsing } from "@codemirror/language";
import { ViewPlugin } from "@codemirror/view";
import { setPrinting } from "./mode";

/** The class of the root element while a page that was made for print stands in for the editor. */
export const printsOwnPage = "prints-own-page";

/** When the browser prints the editor's own view, that shows the whole note as the reading mode does, unfolded. */
export const printOwnView = ViewPlugin.define((view) => {
  const listening = new AbortController();
  const { signal } = listening;
  const before = () => {
    if (document.documentElement.classList.contains(printsOwnPage)) return;
    forceParsing(view, view.state.doc.length, 10_000);
    view.dispatch({ effects: setPrinting.of(true) });
    for (const details of view.dom.querySelectorAll("details")) details.open = true;
  };
  addEventListener("beforeprint", before, { signal });
  addEventListener("afterprint", () => view.dispatch({ effects: setPrinting.of(false) }), { signal });
  return { destroy: () => listening.abort() };
});
