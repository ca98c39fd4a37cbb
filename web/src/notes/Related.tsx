import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { backlinksQuery, firstBacklinksQuery } from "../api/notes";
import { NoteRow } from "../lists/NoteList";
import { NoteLocation } from "../search/NoteChoice";
import { Button } from "../ui/Button";

/** Thousands of notes may link to one, and listing them all would take longer than showing the note. */
const shownAtFirst = 10;

export function Backlinks({ id }: { id: string }) {
  const [showsAll, setShowsAll] = useState(false);
  const first = useQuery(firstBacklinksQuery(id, shownAtFirst)).data;
  const all = useQuery({ ...backlinksQuery(id), enabled: showsAll }).data;
  const sources = (showsAll && all) || first?.items;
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
      {first?.next_cursor && !showsAll && (
        <Button small variant="ghost" onClick={() => setShowsAll(true)}>
          Show all
        </Button>
      )}
    </section>
  );
}
