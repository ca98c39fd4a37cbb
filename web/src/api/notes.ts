import { queryOptions } from "@tanstack/react-query";
import { cachedNotes, withCachedNote, withOfflineFallback } from "../offline/cache";
import { allPages, api, apiRoot, type ListPage, ok, queryClient, type Routes } from "./client";
import { type QueryKey, queryKeys } from "./queryKeys";
import type { Note } from "./schema";

export type Level = NonNullable<Routes["/notes"]["get"]["parameters"]["query"]>;

/** The options of a call to a route under /notes/{id}. */
export const forNote = (id: string) => ({ params: { path: { id } } });

const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

/** Without the hub, lists show the notes on this device, flat under their workspace. */
async function cachedNotesMatching({
  workspace_id,
  title = "",
  top: _top,
  limit: _limit,
  cursor: _cursor,
  include: _include,
  ...others
}: Level) {
  if (Object.keys(others).length) return undefined;
  return (await cachedNotes())
    .filter(
      (note) =>
        (!workspace_id || note.workspace_id === workspace_id) && note.title.toLowerCase().includes(title.toLowerCase()),
    )
    .map((note) => ({ ...note, has_children: false }));
}

export function notePage(queryKey: QueryKey, query: Level): Promise<ListPage<Note>> {
  return withOfflineFallback(queryKey, ok(api.GET("/notes", { params: { query } })), async () => {
    const items = await cachedNotesMatching(query);
    return items && { items };
  });
}

/** All the notes of one level of the tree: folders first, then by title, and files last. */
export function levelQuery(level: Level) {
  const rank = (note: Note) => (note.kind === "file" ? 2 : note.kind === "folder" ? 0 : 1);
  return queryOptions({
    queryKey: queryKeys.notes.level(level),
    queryFn: async ({ queryKey }) => {
      const fetching = allPages((page) => api.GET("/notes", { params: { query: { ...level, ...page } } }));
      const notes = await withOfflineFallback(queryKey, fetching, () => cachedNotesMatching(level));
      return notes.sort(
        (a, b) => rank(a) - rank(b) || collator.compare(a.title, b.title) || collator.compare(a.id, b.id),
      );
    },
  });
}

/** The first few notes whose title holds a text, with their places: the closest matches first, then the last changed. */
export function titleQuery(title: string, more: Level = {}) {
  const query: Level = { limit: 12, include: "path", ...more, title: title || undefined };
  return queryOptions({
    queryKey: queryKeys.notes.titled(query),
    queryFn: async ({ queryKey }) => {
      const { items } = await notePage(queryKey, query);
      const wanted = title.toLowerCase();
      const rank = (note: Note) =>
        Number(note.title.toLowerCase() === wanted) + Number(note.title.toLowerCase().startsWith(wanted));
      return items.sort((a, b) => rank(b) - rank(a));
    },
  });
}

export function noteQuery(id: string) {
  return queryOptions({
    queryKey: queryKeys.note.one(id),
    queryFn: () => withCachedNote(id, ok(api.GET("/notes/{id}", forNote(id)))),
  });
}

export function backlinksQuery(id: string) {
  return queryOptions({
    queryKey: queryKeys.backlinks.of(id),
    queryFn: () => allPages((query) => api.GET("/notes/{id}/backlinks", { params: { path: { id }, query } })),
  });
}

export const tagsQuery = queryOptions({
  queryKey: queryKeys.tags,
  queryFn: () => allPages((query) => api.GET("/tags", { params: { query } })),
});

export const categoriesQuery = queryOptions({
  queryKey: queryKeys.categories,
  queryFn: () => allPages((query) => api.GET("/categories", { params: { query } })),
});

/** Shows the hub's answer to a change at once, ahead of the next fetch. */
export function noteSaved(note: Note): void {
  queryClient.setQueryData(noteQuery(note.id).queryKey, (old) =>
    old && old.version <= note.version ? { ...old, ...note } : old,
  );
}

export function fileUrl(id: string): string {
  return `${apiRoot}/notes/${id}/content`;
}

/** Stores a file as a new note. A failed upload leaves no empty file behind. */
export async function uploadFile(file: File, title: string, place: { parent_id?: string; workspace_id?: string }) {
  const note = await ok(api.POST("/notes", { body: { ...place, title, kind: "file" } }));
  try {
    const headers = { "Content-Type": "application/octet-stream" };
    await ok(api.PUT("/notes/{id}/content", { ...forNote(note.id), headers, body: "", bodySerializer: () => file }));
  } catch (error) {
    await api.DELETE("/notes/{id}", forNote(note.id)).catch(() => {});
    throw error;
  }
  return note;
}
