import { useQuery } from "@tanstack/react-query";
import { ChevronRight } from "lucide-react";
import { Link, useLocation } from "wouter";
import { listedQuery } from "../api/notes";
import { NoteIcon } from "../notes/NoteIcon";
import { NoteLocation } from "../search/NoteChoice";
import { preference, useStore } from "../ui/store";

const shown = preference("favorites", true);

export function Favorites() {
  const notes = useQuery(listedQuery({ favorite: true, order: "tree", include: "path" })).data;
  const open = useStore(shown);
  const [path] = useLocation();
  if (!notes?.length) return null;
  return (
    <section className="favorites sidebar-links" aria-label="Favourites">
      <button type="button" className="nav-item muted small" aria-expanded={open} onClick={() => shown.set(!open)}>
        <span className="grow">Favourites</span>
        <ChevronRight />
      </button>
      {open &&
        notes.map((note) => {
          const href = `/notes/${note.id}`;
          return (
            <Link key={note.id} href={href} className="nav-item" aria-current={path === href ? "page" : undefined}>
              <NoteIcon note={note} />
              <span className="truncate">{note.title}</span>
              {notes.some((other) => other !== note && other.title === note.title) && <NoteLocation note={note} />}
            </Link>
          );
        })}
    </section>
  );
}
