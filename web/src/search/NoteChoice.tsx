import type { ReactNode } from "react";
import { useMe } from "../api/session";
import { NoteIcon } from "../notes/NoteIcon";

interface Listed {
  kind?: string;
  title: string;
  icon?: string;
  workspace_id: string;
  workspace_name: string;
  path?: { title: string }[];
}

/** Names where a note is, as far as the user may know. A list has the path if it was asked with `include: "path"`. */
export function describePlace(note: Listed, personalWorkspaceId: string | undefined): string {
  const workspace = note.workspace_id === personalWorkspaceId ? "Personal" : note.workspace_name;
  return [workspace, ...(note.path ?? []).map(({ title }) => title)].join(" / ");
}

export function NoteLocation({ note }: { note: Listed }) {
  const place = describePlace(note, useMe().personal_workspace_id);
  return (
    <span className="whereabouts muted small" title={place}>
      {place}
    </span>
  );
}

export function NoteChoice({ note, children }: { note: Listed; children?: ReactNode }) {
  return (
    <>
      <NoteIcon note={note} />
      <span className="grow">
        <span className="line truncate">{note.title}</span>
        {children}
      </span>
      <NoteLocation note={note} />
    </>
  );
}

/** The hub finds words by their start. Scripts without spaces, which have no case either, match anywhere. */
const wordStart = "(?<![\\p{LC}\\p{N}])";

/** Marks the words searched for in a piece of a note, which is plain text. */
export function Snippet({ text, query }: { text: string; query: string }) {
  const words = query.match(/[\p{L}\p{N}]+/gu) ?? [];
  const parts = words.length ? text.split(new RegExp(`${wordStart}(${words.join("|")})`, "iu")) : [text];
  // biome-ignore lint/suspicious/noArrayIndexKey: the parts never change order
  const marked = parts.map((part, i) => (i % 2 ? <mark key={i}>{part}</mark> : part));
  return <span className="snippet muted small">{marked}</span>;
}
