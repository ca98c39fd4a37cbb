import "./lists.css";
import { useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import type { ListPage } from "../api/client";
import { type Level, levelQuery, notePage } from "../api/notes";
import { type QueryKey, queryKeys } from "../api/queryKeys";
import type { Note } from "../api/schema";
import { NoteIcon } from "../notes/NoteIcon";
import { NoteMarks } from "../notes/NoteMarks";
import { NoteLocation } from "../search/NoteChoice";
import { Button } from "../ui/Button";
import { Loaded } from "../ui/Loaded";
import { Badge } from "../ui/Notice";
import { Time } from "../ui/Time";

interface NoteRowProps {
  note: Pick<Note, "id" | "title"> & Partial<Pick<Note, "kind" | "icon" | "conflicted" | "published" | "restricted">>;
  detail?: ReactNode;
  /** The words of a search, which the note opens at. */
  find?: string;
  children?: ReactNode;
}

export function NoteRow({ note, detail, find, children }: NoteRowProps) {
  return (
    <li className="note-row">
      <NoteIcon note={note} />
      <span className="grow">
        <Link href={`/notes/${note.id}`} state={{ find }} className="line truncate">
          {note.title}
        </Link>
        {detail}
      </span>
      <NoteMarks note={note} />
      {note.conflicted && <Badge tone="warning">Conflict</Badge>}
      {children}
    </li>
  );
}

export function When({ at }: { at: string }) {
  return (
    <span className="when muted small">
      <Time at={at} />
    </span>
  );
}

interface PagedProps<T> {
  queryKey: QueryKey;
  fetch: (page: { limit: number; cursor?: string }) => Promise<ListPage<T>>;
  empty: ReactNode;
  children: (item: T) => ReactNode;
}

/** A list that the hub gives page by page. */
export function Paged<T>({ queryKey, fetch, empty, children }: PagedProps<T>) {
  const query = useInfiniteQuery({
    queryKey,
    queryFn: ({ pageParam }) => fetch({ limit: 50, cursor: pageParam || undefined }),
    initialPageParam: "",
    getNextPageParam: (last) => last.next_cursor || undefined,
  });
  return (
    <Loaded query={query}>
      {({ pages }) => {
        const items = pages.flatMap((page) => page.items);
        if (!items.length) return empty;
        return (
          <div className="stack">
            <ul className="note-rows">{items.map(children)}</ul>
            {query.hasNextPage && (
              <Button busy={query.isFetchingNextPage} onClick={() => query.fetchNextPage()}>
                Show more
              </Button>
            )}
          </div>
        );
      }}
    </Loaded>
  );
}

/** The notes that match a filter, last changed first. */
export function NoteList({ filter, empty, end }: { filter: Level; empty: ReactNode; end?: (note: Note) => ReactNode }) {
  return (
    <Paged
      queryKey={queryKeys.notes.list(filter)}
      fetch={(page) => notePage(queryKeys.notes.list(filter), { ...filter, ...page, include: "path" })}
      empty={empty}
    >
      {(note) => (
        <NoteRow key={note.id} note={note}>
          <NoteLocation note={note} />
          <When at={note.trashed_at ?? note.updated_at} />
          {end?.(note)}
        </NoteRow>
      )}
    </Paged>
  );
}

export function NoteRows({ notes }: { notes: Note[] }) {
  const [shown, setShown] = useState(100);
  return (
    <div className="stack">
      <ul className="note-rows">
        {notes.slice(0, shown).map((note) => (
          <NoteRow key={note.id} note={note}>
            <When at={note.updated_at} />
          </NoteRow>
        ))}
      </ul>
      {notes.length > shown && <Button onClick={() => setShown(shown * 3)}>Show more</Button>}
    </div>
  );
}

/** One level of the tree, in the tree's order. */
export function LevelList({ level, empty }: { level: Level; empty: ReactNode }) {
  return (
    <Loaded query={useQuery(levelQuery(level))}>
      {(notes) => (notes.length ? <NoteRows notes={notes} /> : empty)}
    </Loaded>
  );
}
