// Find, print, folding and links to blocks: their items in a note's menu, and the keys that work all over its page.

import type { EditorView } from "@codemirror/view";
import { ChevronsDownUp, ChevronsUpDown, Link, Printer, TextSearch } from "lucide-react";
import { useEffect, useEffectEvent } from "react";
import type { Note } from "../api/schema";
import { copyLinkAt } from "../editor/copyLink";
import { foldAllHeadings, unfoldAll } from "../editor/fold/commands";
import { closedFolds } from "../editor/fold/state";
import { headings } from "../editor/scan/headings";
import type { LiveText } from "../live/text";
import { MenuItem, MenuSeparator } from "../ui/Menu";
import { attempt } from "../ui/Toast";
import { isMac } from "../ui/words";
import { modeKey } from "./useMode";

interface Page {
  note: Note;
  view: EditorView | undefined;
  /** Not given while the view shows a suggestion, which the hub does not have. */
  live: LiveText | undefined;
}

let find: typeof import("../editor/find/find") | undefined;

export async function loadFind() {
  find ??= await import("../editor/find/find");
  return find;
}

function openFind(view: EditorView) {
  if (find) return find.openFind(view);
  // What is typed while the bar loads must not go into the note.
  view.contentDOM.blur();
  void attempt(async () => (await loadFind()).openFind(view));
}

function printNote({ note, view, live }: Page) {
  return import("./printNote").then((module) => view && module.printNote(note, view, live), print);
}

/** What a key does, or undefined if it is not one of these. */
function actionFor(event: KeyboardEvent, page: Page, view: EditorView, toggleMode?: () => void) {
  const mod = isMac() ? event.metaKey : event.ctrlKey;
  // On a keyboard without Latin letters, the place of the key counts.
  const key = /^[ -~]$/.test(event.key) || !event.code.startsWith("Key") ? event.key : event.code.slice(3);
  const name = `${mod ? "Mod-" : ""}${event.altKey ? "Alt-" : ""}${key.toLowerCase()}`;
  if (event.getModifierState("AltGraph") && !isMac()) return undefined;
  const isOpen = view.dom.querySelector(".find") !== null;
  if (isOpen && (name === "f3" || name === "Mod-g")) return () => find?.findAgain(view, event.shiftKey);
  if (event.shiftKey) return undefined;
  if (name === "Mod-f") return () => openFind(view);
  if (name === "Mod-p") return () => printNote(page);
  // Escape belongs first to a list of completions, and to whatever else has the focus.
  const isBusy =
    view.dom.querySelector(".cm-tooltip-autocomplete") || document.activeElement?.closest("textarea, .md-drawn");
  if (name === "escape" && isOpen && !isBusy) return () => find?.closeFind(view);
  return name === modeKey ? toggleMode : undefined;
}

export function useReadingKeys(page: Page, toggleMode?: () => void): void {
  const { view } = page;
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    if (!view || !event.key || event.isComposing || document.querySelector("[role=dialog], [role=menu]")) return;
    const action = actionFor(event, page, view, toggleMode);
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  });
  useEffect(() => {
    if (!view) return;
    const listener = (event: KeyboardEvent) => onKey(event);
    addEventListener("keydown", listener, true);
    // None of this is needed to show the note, and a failure to load it is reported when it is asked for.
    const timers = [
      setTimeout(() => loadFind().catch(() => {}), 100),
      setTimeout(() => import("../editor/warmUp").then(({ warmUp }) => warmUp(view)).catch(() => {}), 1500),
    ];
    return () => {
      removeEventListener("keydown", listener, true);
      for (const timer of timers) clearTimeout(timer);
    };
  }, [view]);
}

export function ReadingItems(page: Page) {
  const { view } = page;
  if (!view) return null;
  const mayFold = !view.dom.matches(".md-source");
  return (
    <>
      <MenuSeparator />
      <MenuItem icon={TextSearch} onSelect={() => setTimeout(openFind, 0, view)}>
        Find in this note
      </MenuItem>
      {mayFold && closedFolds(view.state).length > 0 && (
        <MenuItem icon={ChevronsUpDown} onSelect={() => unfoldAll(view)}>
          Unfold everything
        </MenuItem>
      )}
      {mayFold && headings(view.state).length > 1 && (
        <MenuItem icon={ChevronsDownUp} onSelect={() => foldAllHeadings(view)}>
          Fold all headings
        </MenuItem>
      )}
      <MenuItem icon={Link} onSelect={() => copyLinkAt(view, view.state.selection.main.from)}>
        Link to this paragraph
      </MenuItem>
      <MenuItem icon={Printer} onSelect={() => printNote(page)}>
        Print
      </MenuItem>
    </>
  );
}
