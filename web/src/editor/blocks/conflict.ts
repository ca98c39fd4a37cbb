import { type EditorView, WidgetType } from "@codemirror/view";
import { wordParts } from "../../saving/diff";
import { type Conflict, findConflicts, settle } from "../conflicts";
import { button, el } from "./dom";

/** Shows both versions of a passage side by side, and keeps what the writer chooses. */
export class ConflictWidget extends WidgetType {
  constructor(
    readonly sides: Omit<Conflict, "from" | "to">,
    /** A property has one value, so both cannot be kept. */
    readonly isProperty: boolean,
    readonly readOnly: boolean,
  ) {
    super();
  }

  eq(other: ConflictWidget) {
    const fields = ["current", "incoming", "currentName", "incomingName"] as const;
    const same = fields.every((field) => other.sides[field] === this.sides[field]);
    return same && other.isProperty === this.isProperty && other.readOnly === this.readOnly;
  }

  toDOM(view: EditorView) {
    const { current, incoming, currentName, incomingName } = this.sides;
    const dom = el("div", { class: "md-conflict", role: "group", "aria-label": "Conflict" });
    const choice = (label: string, chosen: string) => {
      const keep = () => {
        const at = view.posAtDOM(dom);
        const conflict = findConflicts(view.state.doc).find(({ from }) => from === at);
        if (!conflict) return;
        const changes = view.state.changes(settle(view.state.doc, conflict, chosen));
        view.dispatch({ changes, selection: { anchor: changes.mapPos(at, -1) }, userEvent: "input" });
        view.focus();
      };
      return this.readOnly ? "" : button(label, "button small", keep);
    };
    const parts = wordParts(current, incoming);
    const side = (title: string, name: string, text: string, own: "removed" | "added") => {
      const shown = parts.filter(({ kind }) => kind === "same" || kind === own);
      const words = shown.map((part) => (part.kind === own ? el("mark", {}, part.text) : part.text));
      const body = text ? el("p", {}, ...words) : el("p", { class: "muted" }, "(These lines were deleted.)");
      const heading = el("strong", {}, name ? `${title} version, by ${name}` : `${title} version`);
      return el("div", {}, heading, body, choice(`Keep the ${title.toLowerCase()}`, text));
    };
    const what = this.isProperty ? "property" : "passage";
    const header = el("span", { class: "grow" }, `This ${what} was changed in two places at once.`);
    dom.append(
      el(
        "div",
        { class: "md-conflict-box" },
        el("div", { class: "row wrap" }, header, this.isProperty ? "" : choice("Keep both", current + incoming)),
        side("Earlier", currentName, current, "removed"),
        side("Later", incomingName, incoming, "added"),
      ),
    );
    return dom;
  }
}
