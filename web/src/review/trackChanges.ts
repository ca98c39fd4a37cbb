import type { Extension } from "@codemirror/state";
import { Decoration, type EditorView, ViewPlugin } from "@codemirror/view";
import { TextWidget } from "../editor/preview/widgets";
import { decorationSlot } from "../live/bind";
import { edits } from "../saving/diff";

const tracked = decorationSlot();
const inserted = Decoration.mark({ class: "tracked-in" });

function draw(view: EditorView, base: string) {
  let shift = 0;
  const marks = edits(base, view.state.doc.toString()).map(({ from, to = from, insert = "" }) => {
    const at = from + shift;
    shift += insert.length - (to - from);
    if (insert) return inserted.range(at, at + insert.length);
    return Decoration.widget({
      widget: new TextWidget("tracked-out", base.slice(from, to).replaceAll("\n", " ¶ ")),
      side: -1,
    }).range(at);
  });
  view.dispatch({ effects: tracked.set.of(Decoration.set(marks, true)) });
}

/** Shows how the editor's text differs from a base: additions marked, deletions struck through in place. */
export function trackChanges(base: string): Extension {
  const plugin = ViewPlugin.define((view) => {
    let timer = setTimeout(() => draw(view, base));
    return {
      update({ docChanged }) {
        if (!docChanged) return;
        clearTimeout(timer);
        timer = setTimeout(() => view.composing || draw(view, base), base.length > 50_000 ? 400 : 0);
      },
      destroy: () => clearTimeout(timer),
    };
  });
  return [tracked.field, plugin];
}
