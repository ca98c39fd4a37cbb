import { useQuery } from "@tanstack/react-query";
import { backlinksQuery } from "../api/notes";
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
