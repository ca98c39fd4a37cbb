import { queryOptions } from "@tanstack/react-query";
import { cachedNotes, withCachedNote, withOfflineFallback } from "../offline/cache";
import { allPages, api, apiRoot, type ListPage, ok, queryClient, type Routes } from "./client";
import { withPendingOrder } from "./order";
import { type QueryKey, queryKeys } from "./queryKeys";
import type { Note } from "./schema";
import { workspacesQuery } from "./workspaces";

export type Level = NonNullable<Routes["/notes"]["get"]["parameters"]["query"]>;

/** The options of a call to a route under /notes/{id}. */
export const forNote = (id: string) => ({ params: { path: { id } } });

/** Without the hub, lists show the notes on this device, flat under their workspace or under "Shared with me". */
async function cachedNotesMatching(level: Level) {
  const { workspace_id, title = "", shared, favorite, ...others } = level;
  if (Object.keys(others).some((name) => !["top", "limit", "cursor", "include", "order"].includes(name)))
    return undefined;
  const joined = shared ? await queryClient.ensureQueryData(workspacesQuery) : [];
  return (await cachedNotes())
    .filter((note) => !workspace_id || note.workspace_id === workspace_id)
    .filter((note) => !joined.some(({ id }) => id === note.workspace_id))
    .filter((note) => (!favorite || note.favorite) && note.title.toLowerCase().includes(title.toLowerCase()))
    .map((note) => ({ ...note, has_children: false }));
}

export function notePage(queryKey: QueryKey, query: Level): Promise<ListPage<Note>> {
  return withOfflineFallback(queryKey, ok(api.GET("/notes", { params: { query } })), async () => {
    const items = await cachedNotesMatching(query);
    return items && { items };
  });
}

function fetchAll(queryKey: QueryKey, filter: Level): Promise<Note[]> {
  const fetching = allPages((page) => api.GET("/notes", { params: { query: { ...filter, ...page } } }));
  return withOfflineFallback(queryKey, fetching, async () =>
    (await cachedNotesMatching(filter))?.sort((a, b) => a.title.localeCompare(b.title, undefined, { numeric: true })),
  );
}

/** All the notes of one level of the tree, in its order. */
export function levelQuery(level: Level) {
  return queryOptions({
    queryKey: queryKeys.notes.level(level),
    queryFn: async ({ queryKey }) => withPendingOrder(await fetchAll(queryKey, { ...level, order: "tree" })),
  });
}

/** All the notes that a narrow filter allows. */
export function listedQuery(filter: Level) {
  return queryOptions({
    queryKey: queryKeys.notes.listed(filter),
    queryFn: ({ queryKey }) => fetchAll(queryKey, filter),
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

/** A note that has been seen opens at once for this long, and is brought up to date while it shows. */
const keptInMemory = 60 * 60 * 1000;

export function linksQuery(id: string) {
  return queryOptions({
    gcTime: keptInMemory,
    queryKey: queryKeys.links.of(id),
    queryFn: () => allPages((query) => api.GET("/notes/{id}/links", { params: { path: { id }, query } })),
  });
}

export function prefetchNote(id: string): void {
  void queryClient.prefetchQuery(noteQuery(id));
}

export function noteQuery(id: string) {
  return queryOptions({
    gcTime: keptInMemory,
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

export function firstBacklinksQuery(id: string, limit: number) {
  return queryOptions({
    queryKey: queryKeys.backlinks.first(id),
    queryFn: () => ok(api.GET("/notes/{id}/backlinks", { params: { path: { id }, query: { limit } } })),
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

/** Stores a file as a new note. A failed upload leaves nothing behind. */
export function uploadFile(file: File, title: string, place: { parent_id?: string; workspace_id?: string }) {
  const query = { title, parent_id: place.parent_id, workspace_id: place.workspace_id };
  const headers = { "Content-Type": "application/octet-stream" };
  return ok(api.POST("/notes/upload", { params: { query }, headers, body: "", bodySerializer: () => file }));
}
