import "./live.css";
import { Annotation, type Extension, StateEffect, StateField, Transaction } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, ViewPlugin, WidgetType } from "@codemirror/view";
import { el } from "../editor/preview/dom";
import { hueOf } from "../ui/Avatar";
import type { Peer } from "./protocol";
import type { Range } from "./replica";
import type { LiveText } from "./text";

const fromHub = Annotation.define<true>();

/** Holds decorations that are set from outside the editor, and moves them with the text until they are set again. */
export function decorationSlot() {
  const set = StateEffect.define<DecorationSet>();
  const field = StateField.define({
    create: () => Decoration.none,
    update: (value, tr) => tr.effects.findLast((effect) => effect.is(set))?.value ?? value.map(tr.changes),
    provide: (self) => EditorView.decorations.from(self),
  });
  return { set, field };
}

class Caret extends WidgetType {
  constructor(readonly name: string) {
    super();
  }

  eq(other: Caret) {
    return other.name === this.name;
  }

  toDOM() {
    // The name is drawn by CSS, so that it is never copied or read out as part of the text.
    const caret = el("span", { class: "peer-caret", "data-name": this.name });
    caret.style.setProperty("--hue", `${hueOf(this.name)}`);
    return caret;
  }
}

const cursors = decorationSlot();
const ranges = new WeakMap<Peer, Range>();

function drawPeers(live: LiveText): DecorationSet {
  const drawn = live.peers.get().flatMap((peer) => {
    const { version, anchor, head, name } = peer;
    const range = ranges.get(peer) ?? { version, from: Math.min(anchor, head), to: Math.max(anchor, head) };
    ranges.set(peer, range);
    const at = live.replica.locate(range);
    if (!at) return [];
    const caret = Decoration.widget({ widget: new Caret(name), side: 1 }).range(head < anchor ? at.from : at.to);
    const mark = Decoration.mark({ class: "peer-selection", attributes: { style: `--hue: ${hueOf(name)}` } });
    return at.from < at.to ? [mark.range(at.from, at.to), caret] : caret;
  });
  return Decoration.set(drawn, true);
}

/** Connects an editor to the hub's text. The editor must start from live.replica.doc. */
export function bind(live: LiveText): Extension {
  const plugin = ViewPlugin.define((view) => {
    const detach = live.attach((changes) => {
      const annotations = [fromHub.of(true), Transaction.remote.of(true), Transaction.addToHistory.of(false)];
      if (!changes.empty) view.dispatch({ changes, annotations, filter: false });
    });
    let frame = 0;
    const unsubscribe = live.peers.subscribe(() => {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(() => view.dispatch({ effects: cursors.set.of(drawPeers(live)) }));
    });
    return {
      update({ transactions, state, selectionSet }) {
        const typed = transactions.filter((tr) => tr.docChanged && !tr.annotation(fromHub));
        for (const { changes } of typed) live.edit(changes);
        if (selectionSet || typed.length) live.select(state.selection.main);
      },
      destroy() {
        cancelAnimationFrame(frame);
        unsubscribe();
        detach();
      },
    };
  });
  // There is nothing to save by hand, but the habit should not open the browser's own dialog.
  return [plugin, cursors.field, keymap.of([{ key: "Mod-s", run: () => true }])];
}
