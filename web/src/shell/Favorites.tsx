import { useQuery } from "@tanstack/react-query";
import { ChevronRight } from "lucide-react";
import { Link, useLocation } from "wouter";
import { listedQuery } from "../api/notes";
import type { Note } from "../api/schema";
import { useMe } from "../api/session";
import { NoteIcon } from "../notes/NoteIcon";
import { describePlace } from "../search/NoteChoice";
import { preference, useStore } from "../ui/store";

const shown = preference("favorites", true);

/** For a title that repeats, the nearest part of its place that its namesakes lack. There is no room for all of it. */
function Origin({ note, among }: { note: Note; among: Note[] }) {
  const personalId = useMe().personal_workspace_id;
  const stepsOf = (placed: Note) => describePlace(placed, personalId).split(" / ");
  const others = among.filter((other) => other !== note && other.title === note.title).flatMap(stepsOf);
  if (!others.length) return null;
  const steps = stepsOf(note);
  return (
    <span className="origin muted small truncate" title={steps.join(" / ")}>
      {steps.findLast((step) => !others.includes(step)) ?? steps.at(-1)}
    </span>
  );
}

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
              <Origin note={note} among={notes} />
            </Link>
          );
        })}
    </section>
  );
}
