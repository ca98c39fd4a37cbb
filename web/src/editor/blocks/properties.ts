import { attempt } from "../../ui/Toast";
import { frontMatterEnd } from "../frontMatter";
import { drawForReading, focusProperty, Panel, shownEntries } from "../properties/panel";
import type { BlockKind } from "./types";

const panels = new WeakMap<Element, Panel>();

/** Shows front matter as a list of names and values, which an editor changes in typed fields. */
export const properties: BlockKind = {
  showsLinks: true,
  enter: (view) => focusProperty(view) || true,
  find({ state }) {
    const source = state.sliceDoc(0, frontMatterEnd(state.doc));
    const entries = source ? shownEntries(source) : undefined;
    if (!entries) return [];
    const locked = state.readOnly;
    return [
      {
        from: 0,
        to: source.length,
        signature: `${locked} ${source}`,
        draw(editor) {
          if (locked) return drawForReading(editor, source, entries);
          const add = () => attempt(async () => (await import("../edit/dialogs")).askForProperty(editor.view));
          const panel = new Panel(editor, add);
          panel.show(source, entries);
          panels.set(panel.dom, panel);
          return panel.dom;
        },
        update(dom) {
          if (!locked) panels.get(dom)?.show(source, entries);
          return !locked && panels.has(dom);
        },
      },
    ];
  },
};
