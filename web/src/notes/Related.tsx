import type { EditorView } from "@codemirror/view";
import { useQuery } from "@tanstack/react-query";
import { type CSSProperties, useEffect, useState } from "react";
import { backlinksQuery, levelQuery } from "../api/notes";
import type { Resolved } from "../api/schema";
import { goTo, type Heading, headings } from "../editor/follow";
import { NoteRow, NoteRows } from "../lists/NoteList";
import { NoteLocation } from "../search/NoteChoice";

/** What is inside a note, except the files that its text shows anyway. */
export function Children({ id, links }: { id: string; links: Resolved[] }) {
  const embedded = new Set(links.filter(({ kind }) => kind === "file").map(({ note_id }) => note_id));
  const notes = useQuery(levelQuery({ parent_id: id })).data?.filter((note) => !embedded.has(note.id));
  if (!notes?.length) return null;
  return (
    <section className="related" aria-label="Inside this note">
      <h2>Inside this note</h2>
      <NoteRows notes={notes} />
    </section>
  );
}

export function Backlinks({ id }: { id: string }) {
  const sources = useQuery(backlinksQuery(id)).data;
  if (!sources?.length) return null;
  return (
    <section className="related" aria-label="Linked from">
      <h2>Linked from</h2>
      <ul className="note-rows">
        {sources.map((source) => (
          <NoteRow key={source.id} note={source}>
            <NoteLocation note={source} />
          </NoteRow>
        ))}
      </ul>
    </section>
  );
}

/** The note's headings, in the margin of a wide window. */
export function Outline({ view, onUpdate }: { view: EditorView; onUpdate: (listener: () => void) => () => void }) {
  const [found, setFound] = useState<Heading[]>([]);
  useEffect(() => {
    const read = () =>
      setFound(
        headings(view.state)
          .filter(({ level }) => level <= 3)
          .slice(0, 200),
      );
    let timer = setTimeout(read);
    const stop = onUpdate(() => {
      clearTimeout(timer);
      timer = setTimeout(read, 400);
    });
    return () => {
      clearTimeout(timer);
      stop();
    };
  }, [view, onUpdate]);
  if (found.length < 2) return null;
  const top = Math.min(...found.map(({ level }) => level));
  return (
    <div className="outline">
      <nav aria-label="On this page">
        {found.map(({ from, level, text }) => (
          <button
            key={from}
            type="button"
            className="truncate"
            style={{ "--level": level - top } as CSSProperties}
            onClick={() => goTo(view, from)}
          >
            {text}
          </button>
        ))}
      </nav>
    </div>
  );
}
