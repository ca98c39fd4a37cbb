import { Annotation, type Extension, Transaction } from "@codemirror/state";
import { keymap, ViewPlugin } from "@codemirror/view";
import type { Saver } from "./saver";

const fromHub = Annotation.define<true>();

/** The one tie between an editor and the way that its text is saved. The editor must start from saver.doc. */
export function bind(saver: Saver): Extension {
  const plugin = ViewPlugin.define((view) => {
    saver.onRemote = (changes) =>
      view.dispatch({
        changes,
        annotations: [fromHub.of(true), Transaction.remote.of(true), Transaction.addToHistory.of(false)],
        filter: false,
      });
    return {
      update({ transactions, focusChanged }) {
        for (const tr of transactions) if (tr.docChanged && !tr.annotation(fromHub)) saver.edit(tr.changes);
        if (focusChanged && !view.hasFocus) void saver.flush();
      },
      destroy() {
        saver.onRemote = undefined;
        void saver.flush();
      },
    };
  });
  const saveNow = () => {
    void saver.flush();
    return true;
  };
  return [plugin, keymap.of([{ key: "Mod-s", run: saveNow }])];
}
