import type { Extension } from "@codemirror/state";
import { Decoration, EditorView, keymap, showTooltip, type Tooltip } from "@codemirror/view";
import type { Thread } from "../api/schema";
import { cursorField } from "../editor/preview/cursor";
import { button } from "../editor/preview/dom";
import { decorationSlot } from "../live/bind";
import type { Replica } from "../live/replica";

const anchors = decorationSlot();

/** Marks the passages that open threads are about. Between calls the marks follow the text by themselves. */
export function drawAnchors(view: EditorView, replica: Replica, threads: Thread[], activeId: string | undefined): void {
  const marks = threads.flatMap(({ id, anchor, status }) => {
    const at =
      anchor && (status === "open" || id === activeId) && (replica.locate({ ...anchor }) ?? findAnchor(view, id));
    if (!at || at.from === at.to) return [];
    const className = id === activeId ? "anchor active" : "anchor";
    return Decoration.mark({ class: className, attributes: { "data-thread": id } }).range(at.from, at.to);
  });
  view.dispatch({ effects: anchors.set.of(Decoration.set(marks, true)) });
}

export function findAnchor(view: EditorView, id: string): { from: number; to: number } | undefined {
  for (const mark = view.state.field(anchors.field).iter(); mark.value; mark.next()) {
    if (mark.value.spec.attributes["data-thread"] === id) return { from: mark.from, to: mark.to };
  }
  return undefined;
}

interface Handlers {
  mayComment(): boolean;
  comment(passage: { quote: string; from: number }): void;
  open(threadId: string): void;
}

/** Opens a thread on a click on its passage, and offers to start one on a selection. */
export function threadsInText(handlers: Handlers): Extension {
  function comment(view: EditorView): boolean {
    const { from, to, empty } = view.state.selection.main;
    if (empty || !handlers.mayComment()) return false;
    handlers.comment({ quote: view.state.sliceDoc(from, to), from });
    view.dispatch({ selection: { anchor: to } });
    return true;
  }
  const create: Tooltip["create"] = (view) => {
    const dom = button("Comment", "button small comment-offer", () => comment(view));
    dom.tabIndex = -1;
    return { dom, offset: { x: 0, y: 6 } };
  };
  return [
    anchors.field,
    keymap.of([{ key: "Mod-Alt-m", run: comment }]),
    showTooltip.from(cursorField, (attention) => {
      const { main } = attention.selection;
      const wanted = !main.empty && attention.focused && !attention.pressed && handlers.mayComment();
      // On a touch screen the system's own menu stands above the selection.
      return wanted ? { pos: main.head, above: main.head < main.anchor && !navigator.maxTouchPoints, create } : null;
    }),
    EditorView.domEventObservers({
      click(event, view) {
        const id = (event.target as Element).closest<HTMLElement>("[data-thread]")?.dataset.thread;
        if (id && view.state.selection.main.empty) handlers.open(id);
      },
    }),
  ];
}
