import { type EditorView, WidgetType } from "@codemirror/view";
import { wordParts } from "../../saving/diff";
import { findConflicts, settle } from "../conflicts";
import { button, el } from "./dom";

/** Shows both versions of a passage side by side, and keeps what the writer chooses. */
export class ConflictWidget extends WidgetType {
  constructor(
    readonly current: string,
    readonly incoming: string,
    readonly readOnly: boolean,
  ) {
    super();
  }

  eq(other: ConflictWidget) {
    return other.current === this.current && other.incoming === this.incoming && other.readOnly === this.readOnly;
  }

  toDOM(view: EditorView) {
    const dom = el("div", { class: "md-conflict", role: "group", "aria-label": "Conflict" });
    const choice = (label: string, chosen: string) => {
      const keep = () => {
        const at = view.posAtDOM(dom);
        const conflict = findConflicts(view.state.doc).find(({ from }) => from === at);
        if (!conflict) return;
        view.dispatch({
          changes: settle(view.state.doc, conflict, chosen),
          selection: { anchor: at },
          userEvent: "input",
        });
        view.focus();
      };
      return this.readOnly ? "" : button(label, "button small", keep);
    };
    const parts = wordParts(this.current, this.incoming);
    const side = (title: string, text: string, own: "removed" | "added") => {
      const shown = parts.filter(({ kind }) => kind === "same" || kind === own);
      const words = shown.map((part) => (part.kind === own ? el("mark", {}, part.text) : part.text));
      const body = text ? el("p", {}, ...words) : el("p", { class: "muted" }, "(These lines were deleted.)");
      return el("div", {}, el("strong", {}, `${title} version`), body, choice(`Keep the ${title.toLowerCase()}`, text));
    };
    const header = el("span", { class: "grow" }, "This passage was changed in two places at once.");
    dom.append(
      el(
        "div",
        { class: "md-conflict-box" },
        el("div", { class: "row wrap" }, header, choice("Keep both", this.current + this.incoming)),
        side("Earlier", this.current, "removed"),
        side("Later", this.incoming, "added"),
      ),
    );
    return dom;
  }
}
