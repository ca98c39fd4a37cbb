import type { Text } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import { BookOpen, Pencil } from "lucide-react";
import { useState } from "react";
import { flushSync } from "react-dom";
import type { Note } from "../api/schema";
import { drawnBlockAt } from "../editor/preview/drawnText";
import { lineAtTop, scrollerOf } from "../editor/scroller";
import { Button } from "../ui/Button";
import { preference, useStore } from "../ui/store";
import { shortcut } from "../ui/words";
import { untitled } from "./actions";

export const modeKey = "Mod-Alt-e";

const showSource = preference("source", false);
const prefersReading = preference("reading", false);

/** On a phone or a touch screen, a tap that is meant to scroll must not start editing. */
const readsFirst = () => matchMedia("(max-width: 760px), (pointer: coarse)").matches;

function startsReading(note: Note, text: Text): boolean {
  const isNew = history.state?.created || (note.title === untitled && note.version === 1);
  const isEmpty = text.length < 100 && !text.toString().trim();
  return !isNew && !isEmpty && (readsFirst() || prefersReading.get());
}

export type NoteMode = ReturnType<typeof useMode>;

/** Whether a note is being read or edited, and whether its Markdown is shown as it is. */
export function useMode(note: Note, editable: boolean, view: EditorView | undefined, text: Text) {
  const [wantsToRead, setWantsToRead] = useState(() => startsReading(note, text));
  const source = useStore(showSource) && !(editable && wantsToRead);
  const reading = !source && (wantsToRead || !editable);
  return {
    reading,
    source,
    toggle() {
      if (!readsFirst()) prefersReading.set(!reading);
      if (view) keepingPlace(view, () => flushSync(() => setWantsToRead(!reading)));
    },
    toggleSource() {
      showSource.set(!source);
      if (!source) setWantsToRead(false);
    },
  };
}

/** Changes the mode so that the text on screen stays where it is, although the toolbar comes or goes above it. */
function keepingPlace(view: EditorView, change: () => void) {
  const scroller = scrollerOf(view);
  const at = lineAtTop(view, 80);
  const top = () => view.coordsAtPos(at)?.top ?? 0;
  const [before, isScrolled] = [top(), scroller.scrollTop > 0];
  change();
  const cursor = view.coordsAtPos(view.state.selection.main.head);
  const { top: highest, bottom: lowest } = scroller.getBoundingClientRect();
  if (!view.state.readOnly && (!cursor || cursor.top < highest || cursor.bottom > lowest)) bringCursorTo(view, at);
  if (!matchMedia("(pointer: coarse)").matches) view.focus();
  if (isScrolled) scroller.scrollTop += top() - before;
}

/** Typing goes on at what is being read: the end of the first line of text from a position on. */
function bringCursorTo(view: EditorView, at: number) {
  const { doc } = view.state;
  let line = doc.lineAt(at);
  while (line.number < doc.lines && drawnBlockAt(view, line.to)) line = doc.line(line.number + 1);
  view.dispatch({ selection: { anchor: line.to } });
}

export function ModeToggle({ mode: { reading, toggle } }: { mode: NoteMode }) {
  const label = reading ? "Edit" : "Read";
  return (
    <Button
      small
      variant={reading ? undefined : "ghost"}
      icon={reading ? Pencil : BookOpen}
      className="mode-toggle"
      aria-label={label}
      title={`${reading ? "Edit this note" : "Switch to the reading mode"} (${shortcut(modeKey)})`}
      onClick={toggle}
    >
      <span>{label}</span>
    </Button>
  );
}
