import type { EditorView } from "@codemirror/view";
import { useQuery } from "@tanstack/react-query";
import { type CSSProperties, useEffect, useState } from "react";
import { backlinksQuery } from "../api/notes";
import { goTo, type Heading, headings } from "../editor/follow";
import { NoteRow } from "../lists/NoteList";
import { NoteLocation } from "../search/NoteChoice";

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
