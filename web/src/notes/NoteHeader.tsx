import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import { atLeast } from "../api/roles";
import type { Note } from "../api/schema";
import { useShownTitle } from "../saving/titles";
import { ReaderMarks } from "../share/WhoReads";
import { Button } from "../ui/Button";
import { isComposing } from "../ui/composing";
import { Notice } from "../ui/Notice";
import { useTitle } from "../ui/Page";
import { Time } from "../ui/Time";
import { attempt } from "../ui/Toast";
import { rename, untitled } from "./actions";
import { HeaderIcon } from "./HeaderIcon";
import { LabelChips } from "./Labels";
import { restoreNotes } from "./organize";
import { may } from "./powers";

export function mayEdit(note: Note): boolean {
  return atLeast(note.role, "editor") && !note.trashed_at;
}

/** The title, which is renamed in place, and who changed the note last. Enter in the title calls onDone. */
export function NoteHeader({ note, onDone, children }: { note: Note; onDone?: () => void; children?: ReactNode }) {
  useTitle(useShownTitle(note));
  const restore = may(note, "organize") && (
    <Button small onClick={() => restoreNotes([note])}>
      Restore
    </Button>
  );
  return (
    <header className="note-header">
      {note.trashed_at && (
        <Notice tone="warning" action={restore}>
          This is in the trash.
        </Notice>
      )}
      <HeaderIcon note={note} editable={mayEdit(note)} />
      <h1 className="note-title">{mayEdit(note) ? <TitleField note={note} onDone={onDone} /> : note.title}</h1>
      <div className="row wrap muted small">
        <span>
          Changed <Time at={note.updated_at} />
          {note.updated_by_name && ` by ${note.updated_by_name}`}
        </span>
        <ReaderMarks note={note} />
        <LabelChips note={note} />
        {children}
      </div>
    </header>
  );
}

function TitleField({ note, onDone }: { note: Note; onDone?: () => void }) {
  const [typed, setTyped] = useState<string>();
  const field = useRef<HTMLTextAreaElement>(null);
  const left = useRef(false);
  const shown = useShownTitle(note);
  const value = typed ?? shown;
  const [isNew] = useState(note.title === untitled && note.version === 1);

  useEffect(() => {
    if (!isNew) return;
    field.current?.focus();
    field.current?.select();
  }, [isNew]);

  async function save() {
    left.current = true;
    const title = typed?.trim();
    setTyped(undefined);
    if (title) await attempt(() => rename(note, title));
  }

  // A field that is removed, as by the Back button or with its tab, gets no blur event.
  const leave = useEffectEvent(() => typed !== undefined && !left.current && save());
  useEffect(() => {
    const onHide = () => void leave();
    addEventListener("pagehide", onHide);
    return () => {
      removeEventListener("pagehide", onHide);
      onHide();
    };
  }, []);

  return (
    // The hidden copy gives the field the height of its text.
    <span className="title-field">
      <span aria-hidden>{value}&nbsp;</span>
      <textarea
        ref={field}
        rows={1}
        aria-label="Title"
        placeholder={untitled}
        maxLength={500}
        enterKeyHint="next"
        value={value}
        onChange={(event) => setTyped(event.target.value.replaceAll("\n", " "))}
        onFocus={() => (left.current = false)}
        onBlur={save}
        onKeyDown={(event) => {
          if (event.key === "Escape") setTyped(undefined);
          const atEnd = event.key === "ArrowDown" && event.currentTarget.selectionStart === value.length;
          if (isComposing(event.nativeEvent) || (event.key !== "Enter" && !atEnd)) return;
          event.preventDefault();
          if (onDone) onDone();
          else event.currentTarget.blur();
        }}
      />
    </span>
  );
}
