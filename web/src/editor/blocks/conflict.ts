import type { EditorView } from "@codemirror/view";
import { wordParts } from "../../saving/diff";
import { type Conflict, findConflicts, propertyIn, resolveConflict } from "../conflicts";
import { button, el } from "../preview/dom";
import type { BlockKind } from "./types";

/** Shows both versions of a passage side by side, and keeps what the writer chooses. */
export const conflict: BlockKind = {
  // A conflict can arrive under the writer's cursor, and must be seen there too.
  staysDrawn: true,
  find: ({ state, conflicted }) =>
    (conflicted ? findConflicts(state.doc) : []).map((found) => {
      const isProperty = Boolean(propertyIn(state.doc, found));
      return {
        from: found.from,
        to: found.to,
        signature: [isProperty, state.readOnly, state.sliceDoc(found.from, found.to)].join(),
        draw: ({ view }) => drawConflict(view, found, isProperty),
      };
    }),
};

function drawConflict(view: EditorView, sides: Conflict, isProperty: boolean): HTMLElement {
  const { current, incoming, currentName, incomingName } = sides;
  const dom = el("div", { class: "md-conflict", role: "group", "aria-label": "Conflict" });
  const choice = (label: string, chosen: string) =>
    view.state.readOnly ? "" : button(label, "button small", () => keep(view, view.posAtDOM(dom), chosen));

  const parts = wordParts(current, incoming);
  const side = (title: string, name: string, text: string, own: "removed" | "added") => {
    const shown = parts.filter(({ kind }) => kind === "same" || kind === own);
    const words = shown.map((part) => (part.kind === own ? el("mark", {}, part.text) : part.text));
    const body = text ? el("p", {}, ...words) : el("p", { class: "muted" }, "(These lines were deleted.)");
    const heading = el("strong", {}, name ? `${title} version, by ${name}` : `${title} version`);
    return el("div", {}, heading, body, choice(`Keep the ${title.toLowerCase()}`, text));
  };

  const what = isProperty ? "property" : "passage";
  const header = el("span", { class: "grow" }, `This ${what} was changed in two places at once.`);
  // A property has one value, so both cannot be kept.
  const keepBoth = isProperty ? "" : choice("Keep both", current + incoming);
  dom.append(
    el(
      "div",
      { class: "md-conflict-box" },
      el("div", { class: "row wrap" }, header, keepBoth),
      side("Earlier", currentName, current, "removed"),
      side("Later", incomingName, incoming, "added"),
    ),
  );
  return dom;
}

/** Replaces the conflict that begins at a position with the chosen text. */
function keep(view: EditorView, at: number, chosen: string) {
  const found = findConflicts(view.state.doc).find(({ from }) => from === at);
  if (!found) return;
  const changes = view.state.changes(resolveConflict(view.state.doc, found, chosen));
  view.dispatch({ changes, selection: { anchor: changes.mapPos(at, -1) }, userEvent: "input" });
  view.focus();
}
