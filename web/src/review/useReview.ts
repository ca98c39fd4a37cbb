import { EditorView } from "@codemirror/view";
import { useEffect, useRef, useState } from "react";
import { useSearchParams } from "wouter";
import type { Note } from "../api/schema";
import type { LiveText } from "../live/text";
import { useIsPhone } from "../shell/layout";
import { useDebounced } from "../ui/useDebounced";
import { drawAnchors, findAnchor, threadsInText } from "./anchors";
import { mayComment } from "./Comments";
import { refreshReview, useSuggestions, useThreads } from "./queries";

export type Review = ReturnType<typeof useReview>;

/** The state that a note's text and its panel of comments share. */
export function useReview(note: Note, live: LiveText, view: EditorView | undefined) {
  const linked = useSearchParams()[0].get("thread") ?? undefined;
  const isPhone = useIsPhone();
  const [open, setOpen] = useState(linked !== undefined);
  const [activeId, activate] = useState(linked);
  const [passage, setPassage] = useState<{ quote: string; from: number }>();
  const threads = useThreads(note.id).data;
  const suggestions = useSuggestions(note.id, false).data;

  const allowed = useRef(false);
  allowed.current = mayComment(note);
  const [extension] = useState(() =>
    threadsInText({
      mayComment: () => allowed.current,
      comment(selected) {
        setPassage(selected);
        activate(undefined);
        setOpen(true);
      },
      open(id) {
        activate(id);
        // On a phone the panel covers the text, which a tap to place the cursor must not do.
        if (!isPhone || !allowed.current) setOpen(true);
      },
    }),
  );

  useEffect(() => live.reviews.subscribe(refreshReview), [live]);
  useEffect(() => {
    if (!view || !threads) return;
    const draw = () => drawAnchors(view, live.replica, threads, activeId);
    draw();
    // An anchor can arrive before the text that it is in, and is then drawn again as that text comes.
    const newest = Math.max(0, ...threads.map(({ anchor }) => anchor?.version ?? 0));
    let behind = live.replica.version < newest;
    return live.version.subscribe(() => {
      if (behind) draw();
      behind = live.replica.version < newest;
    });
  }, [view, live, threads, activeId]);

  // Only the hub can say that a passage is gone, so it is asked again when the typing pauses.
  const idleVersion = useDebounced(note.version, 1000);
  const anchored = useRef(false);
  anchored.current = !!threads?.some(({ quote, status }) => quote && status === "open");
  useEffect(() => {
    if (idleVersion && anchored.current) void refreshReview();
  }, [idleVersion]);

  return {
    extension,
    open,
    activeId,
    activate,
    passage,
    count: (threads?.filter(({ status }) => status === "open").length ?? 0) + (suggestions?.length ?? 0),
    flush: () => live.flush(),
    dropPassage: () => setPassage(undefined),
    toggle() {
      setOpen(!open);
      activate(undefined);
    },
    reveal(id: string) {
      setOpen(true);
      activate(id);
    },
    /** Scrolls the text to a thread's passage. */
    show(id: string) {
      activate(id);
      if (isPhone) setOpen(false);
      if (view) drawAnchors(view, live.replica, threads ?? [], id);
      const at = view && findAnchor(view, id);
      if (at) view.dispatch({ effects: EditorView.scrollIntoView(at.from, { y: "center" }) });
    },
  };
}
