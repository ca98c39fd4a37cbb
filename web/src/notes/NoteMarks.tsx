import { Globe, Lock } from "lucide-react";
import type { Note } from "../api/schema";

/** The marks of a note in words, for a row whose label hides its icons from screen readers. */
export function describeMarks(note: Note | undefined): string | undefined {
  return [note?.published && "Published", note?.restricted && "Restricted"].filter(Boolean).join(", ") || undefined;
}

/** Small icons that follow a note's title in the tree and in lists. */
export function NoteMarks({ note }: { note: Pick<Partial<Note>, "published" | "restricted"> }) {
  return (
    <>
      {note.restricted && <Lock className="note-mark" role="img" aria-label="Restricted" />}
      {note.published && <Globe className="note-mark tone-info" role="img" aria-label="Published" />}
    </>
  );
}
