import type { EditorView } from "@codemirror/view";
import { useEffect, useRef, useState } from "react";
import { useSearchParams } from "wouter";
import type { Note } from "../api/schema";
import { useMe } from "../api/session";
import type { LiveText } from "../live/text";
import { useIsPhone } from "../shell/layout";
import { useDebounced } from "../ui/useDebounced";
import { drawAnchors, scrollToThread, threadsInText } from "./anchors";
import { mayComment } from "./Comments";
import { readDraft } from "./drafts";
import { offerToComment } from "./offer";
import { refreshReview, useSuggestions, useThreads } from "./queries";
import { usePassage } from "./usePassage";

export type Review = ReturnType<typeof useReview>;

/** The state that a note's text and its panel of comments share. */
export function useReview(note: Note, live: LiveText, view: EditorView | undefined) {
  const linked = useSearchParams()[0].get("thread") ?? undefined;
  const isPhone = useIsPhone();
  const me = useMe();
  const [open, setOpen] = useState(() => linked !== undefined || !!readDraft(me.id, note.id).text);
  const [activeId, activate] = useState(linked);
  const { choose, ...chosen } = usePassage(note.id, live, view);
  const threads = useThreads(note.id).data;
  const suggestions = useSuggestions(note.id, false).data;

  const allowed = useRef(false);
  allowed.current = mayComment(note);
  const [extension] = useState(() => [
    offerToComment(
      () => allowed.current,
      (within, span) => {
        choose(within, span);
        activate(undefined);
        setOpen(true);
      },
    ),
    threadsInText((id, isEditing) => {
      activate(id);
      // On a phone the panel covers the text, which a tap to place the cursor must not do.
      if (!isPhone || !isEditing) setOpen(true);
    }),
  ]);

  /** The thread that a link has led to, until its passage has been shown. */
  const awaited = useRef(linked);
  useEffect(() => {
    if (!linked) return;
    awaited.current = linked;
    activate(linked);
    setOpen(true);
  }, [linked]);

  const [hasUnsentReply, setHasUnsentReply] = useState<boolean>();
  if (threads && hasUnsentReply === undefined) {
    const boxes = threads.flatMap(({ id, status, comments }) => (status === "open" ? [{ id }, ...comments] : []));
    const found = boxes.some(({ id }) => readDraft(me.id, id).text);
    setHasUnsentReply(found);
    if (found) setOpen(true);
  }

  useEffect(() => live.reviews.subscribe(refreshReview), [live]);
  useEffect(() => {
    if (!view || !threads) return;
    const draw = () => {
      drawAnchors(view, live.replica, threads, activeId);
      if (activeId && activeId === awaited.current && scrollToThread(view, activeId)) awaited.current = undefined;
    };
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
    ...chosen,
    count: (threads?.filter(({ status }) => status === "open").length ?? 0) + (suggestions?.length ?? 0),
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
      if (!view) return;
      drawAnchors(view, live.replica, threads ?? [], id);
      scrollToThread(view, id);
    },
  };
}
