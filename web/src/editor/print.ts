import { forceParsing } from "@codemirror/language";
import { ViewPlugin } from "@codemirror/view";

/** The editor parses little more than is on screen, so the rest of a long note would print as raw Markdown. */
export const parseForPrint = ViewPlugin.define((view) => {
  const parse = () => forceParsing(view, view.state.doc.length, 10_000);
  addEventListener("beforeprint", parse);
  return { destroy: () => removeEventListener("beforeprint", parse) };
});
