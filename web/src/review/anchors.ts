import type { EditorState, Extension } from "@codemirror/state";
import { Decoration, EditorView, ViewPlugin } from "@codemirror/view";
import type { Thread } from "../api/schema";
import type { Span } from "../editor/comments";
import { unfoldAround } from "../editor/fold/state";
import { parseAll } from "../editor/jump";
import { drawnRanges, paint } from "../editor/preview/drawnText";
import { decorationSlot } from "../live/bind";
import type { Replica } from "../live/replica";

const anchors = decorationSlot();
const chosen = decorationSlot();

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

function findAnchor(view: EditorView, id: string): { from: number; to: number } | undefined {
  for (const mark = view.state.field(anchors.field).iter(); mark.value; mark.next()) {
    if (mark.value.spec.attributes["data-thread"] === id) return { from: mark.from, to: mark.to };
  }
  return undefined;
}

/** Scrolls to a thread's passage, also if it is folded away, and returns whether it has one. */
export function scrollToThread(view: EditorView, id: string): boolean {
  const at = findAnchor(view, id)?.from;
  if (at === undefined) return false;
  parseAll(view);
  view.dispatch({ effects: [unfoldAround.of(at), EditorView.scrollIntoView(at, { y: "center" })] });
  // In a long table, the passage may be far from the block's start.
  requestAnimationFrame(() => {
    const [range] = drawnRanges(view, [findAnchor(view, id) ?? []].flat());
    range?.startContainer.parentElement?.scrollIntoView({ block: "center", inline: "nearest" });
  });
  return true;
}

/** Marks the passage that a comment is being written on. The mark follows the text until the comment is sent. */
export function markChosen(view: EditorView, span: Span | undefined): void {
  const mark = span && Decoration.mark({ class: "anchor active" }).range(span.from, span.to);
  view.dispatch({ effects: chosen.set.of(Decoration.set(mark ?? [])) });
}

/** Where that passage is now, unless it has been deleted. */
export function findChosen(state: EditorState): Span | undefined {
  const { value, from, to } = state.field(chosen.field).iter();
  return value && from < to ? { from, to } : undefined;
}

/** The marked passages in the part of the note that is drawn. */
function passagesInView({ state, viewport }: EditorView): (Span & { id?: string })[] {
  const found: (Span & { id?: string })[] = [];
  for (const { field } of [anchors, chosen]) {
    state.field(field).between(viewport.from, viewport.to, (from, to, { spec }) => {
      found.push({ from, to, id: spec.attributes?.["data-thread"] });
    });
  }
  return found;
}

/** A table, like any drawn block, shows no marks of the editor. Its passages are painted. */
const paintInBlocks = ViewPlugin.define((view) => {
  let frame = 0;
  const update = () => {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      paint("anchor", drawnRanges(view, passagesInView(view)));
    });
  };
  view.dom.addEventListener("drawn", update);
  return { update, destroy: () => cancelAnimationFrame(frame) };
});

function threadAt(view: EditorView, { target, clientX: x, clientY: y }: MouseEvent): string | undefined {
  const element = target as Element;
  if (!element.closest(".md-drawn")) return element.closest<HTMLElement>("[data-thread]")?.dataset.thread;
  const isUnderPointer = ({ left, right, top, bottom }: DOMRect) => left <= x && x <= right && top <= y && y <= bottom;
  const isClicked = (span: Span) => [...(drawnRanges(view, [span])[0]?.getClientRects() ?? [])].some(isUnderPointer);
  return passagesInView(view).find(isClicked)?.id;
}

/** Shows the passages of threads, and opens a thread on a click on its passage. */
export function threadsInText(open: (threadId: string, isEditing: boolean) => void): Extension {
  const clicks = ViewPlugin.define((view) => {
    view.contentDOM.addEventListener("click", (event) => {
      const id = getSelection()?.isCollapsed && threadAt(view, event);
      if (id) open(id, !view.state.readOnly);
    });
    return {};
  });
  return [anchors.field, chosen.field, paintInBlocks, clicks];
}
