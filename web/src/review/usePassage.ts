import type { EditorView } from "@codemirror/view";
import { useEffect, useState } from "react";
import { useMe } from "../api/session";
import type { Span } from "../editor/comments";
import type { LiveText } from "../live/text";
import { findChosen, markChosen } from "./anchors";
import { changeDraft, type Passage, readDraft } from "./drafts";

/** A passage of the text on screen, in the terms of the hub's text. */
function describe({ replica }: LiveText, { from, to }: Span): Passage {
  return { quote: replica.doc.sliceString(from, to), from: replica.toConfirmed(from), version: replica.version };
}

/** The passage that the user is writing a comment on. It follows the text meanwhile, and outlasts a reload. */
export function usePassage(noteId: string, live: LiveText, view: EditorView | undefined) {
  const me = useMe();
  const [restored] = useState(() => {
    const draft = readDraft(me.id, noteId);
    return draft.text ? draft.passage : undefined;
  });
  const [passage, setPassage] = useState(restored);

  function keep(chosen: Passage | undefined) {
    setPassage(chosen);
    changeDraft(me.id, noteId, { passage: chosen });
  }

  useEffect(() => {
    // A passage that was left without a comment must not come back with a later comment on the whole note.
    if (!restored) changeDraft(me.id, noteId, { passage: undefined });
    if (!restored || !view) return;
    const { version, from, quote } = restored;
    const span = live.replica.locate({ version, from, to: from + quote.length });
    if (span && view.state.sliceDoc(span.from, span.to) === quote) markChosen(view, span);
  }, [restored, view, live, me.id, noteId]);

  return {
    passage,
    choose(within: EditorView, span: Span) {
      markChosen(within, span);
      keep(describe(live, span));
    },
    dropPassage() {
      if (view) markChosen(view, undefined);
      keep(undefined);
    },
    /** Where the passage is now. If that is not known here, the hub follows it from where it was chosen. */
    async passageToSend(): Promise<Passage | undefined> {
      await live.flush();
      const span = view && findChosen(view.state);
      return passage && span ? describe(live, span) : passage;
    },
  };
}
