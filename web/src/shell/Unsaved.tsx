import { TriangleAlert } from "lucide-react";
import { Link } from "wouter";
import { useMe } from "../api/session";
import { useRefused } from "../saving/refused";
import { useUnsentTitles } from "../saving/titles";

/** Leads to the notes whose changes the hub has refused, for as long as those are only on this device. */
export function Unsaved() {
  const me = useMe();
  const titles = useUnsentTitles(me.id).filter(({ state }) => state === "refused");
  const notes = new Map([...titles, ...useRefused(me.id)].map(({ noteId, title }) => [noteId, title]));
  if (!notes.size) return null;
  return (
    <div className="sidebar-links sidebar-unsaved">
      {[...notes].map(([id, title]) => (
        <Link key={id} href={`/notes/${id}`} className="nav-item tone-warning">
          <TriangleAlert />
          <span className="truncate">Not saved: {title}</span>
        </Link>
      ))}
    </div>
  );
}
