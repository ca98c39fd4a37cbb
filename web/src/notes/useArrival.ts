import type { EditorView } from "@codemirror/view";
import { useEffect } from "react";
import { goToFragment } from "../editor/jump";
import { decode } from "../editor/links";
import type { LiveText } from "../live/text";
import { attempt } from "../ui/Toast";
import { loadFind } from "./readingTools";

/** For how long a note that was shown from a copy may still be catching up with the hub. */
const catchingUp = 5000;

/** Goes to the part of a note that the address names, or to the words of the search that led to it. */
export function useArrival(noteId: string, view: EditorView | undefined, live: LiveText): void {
  useEffect(() => {
    if (!view) return;
    let missing: { fragment: string; until: number } | undefined;
    const arrive = () => {
      if (location.pathname !== `/notes/${noteId}`) return;
      const fragment = decode(location.hash.slice(1));
      const words: unknown = history.state?.find;
      missing = fragment && !goToFragment(view, fragment) ? { fragment, until: Date.now() + catchingUp } : undefined;
      if (!fragment && typeof words === "string") void attempt(async () => (await loadFind()).showHit(view, words));
    };
    const unsubscribe = live.version.subscribe(() => {
      if (missing && (Date.now() > missing.until || goToFragment(view, missing.fragment))) missing = undefined;
    });
    const listening = new AbortController();
    // The router sends "pushState" for each of its own steps.
    for (const type of ["pushState", "popstate"]) addEventListener(type, arrive, { signal: listening.signal });
    arrive();
    return () => {
      unsubscribe();
      listening.abort();
    };
  }, [noteId, view, live]);
}
