import { clear, createStore, del, delMany, get, keys, set, values } from "idb-keyval";
import { api, hasStatus, isSigningOut, isTemporary, ok, queryClient } from "../api/client";
import { type QueryKey, queryKeys } from "../api/queryKeys";
import type { Lobby, Note } from "../api/schema";

// Copies of the hub's data, for working offline. Unsaved text is elsewhere: see saving/drafts.ts.
// All of it can be fetched again, so a browser that refuses to store it is no error.
const answers = createStore("felloe-facts", "facts");
const notes = createStore("felloe-notes", "notes");
const ignoreFailure = <T>(work: Promise<T>) => work.catch(() => undefined);

const storedName = (key: QueryKey) => key.join("/");

const maxNotes = 200;

interface CachedNote {
  note: Note;
  openedAt: number;
}

/** Waits for a query's request. The fallback is used only if the hub is unreachable and the query has no data yet. */
export async function withOfflineFallback<T>(
  key: QueryKey,
  fetching: Promise<T>,
  fallback: () => Promise<T | undefined>,
) {
  try {
    return await fetching;
  } catch (error) {
    if (!isTemporary(error) || queryClient.getQueryData(key) !== undefined) throw error;
    const cached = await ignoreFailure(fallback());
    if (cached === undefined) throw error;
    return cached;
  }
}

/** Like withOfflineFallback, with the last answer as the fallback. */
export function withCache<T>(key: QueryKey, fetching: Promise<T>): Promise<T> {
  const name = storedName(key);
  const caching = fetching.then((answer) => {
    if (!isSigningOut()) void ignoreFailure(set(name, answer, answers));
    return answer;
  });
  return withOfflineFallback(key, caching, () => get<T>(name, answers));
}

/** Clears the device as soon as the hub says that its user is no longer the one signed in. */
export async function clearIfUserChanged(lobby: Lobby): Promise<Lobby> {
  const before = await ignoreFailure(get<Lobby>(storedName(queryKeys.hub), answers));
  if (before?.user?.id !== lobby.user?.id) await clearCache();
  return lobby;
}

export async function clearCache(): Promise<void> {
  await ignoreFailure(Promise.all([clear(answers), clear(notes)]));
}

export function cacheNote(note: Note): void {
  if (!isSigningOut()) void ignoreFailure(set(note.id, { note, openedAt: Date.now() } satisfies CachedNote, notes));
}

export function withCachedNote(id: string, fetching: Promise<Note>): Promise<Note> {
  const checked = fetching.catch((error) => {
    if (hasStatus(error, 403, 404)) void ignoreFailure(del(id, notes));
    throw error;
  });
  return withOfflineFallback(queryKeys.note.one(id), checked, async () => (await get<CachedNote>(id, notes))?.note);
}

/** The notes on this device, last opened first. */
export async function cachedNotes(): Promise<Note[]> {
  return (await values<CachedNote>(notes)).sort((a, b) => b.openedAt - a.openedAt).map(({ note }) => note);
}

/** Removes the notes that the user may no longer read, and the oldest ones past the limit. */
export async function pruneNotes(): Promise<void> {
  let ids = (await ignoreFailure(keys<string>(notes))) ?? [];
  if (ids.length > maxNotes) {
    ids = (await cachedNotes()).map(({ id }) => id);
    await delMany(ids.splice(maxNotes), notes);
  }
  while (ids.length && !isSigningOut()) {
    const batch = ids.splice(0, 100);
    const readable = await ignoreFailure(
      ok(
        api.GET("/notes", {
          params: { query: { ids: batch, limit: batch.length } },
          querySerializer: { array: { style: "form", explode: false } },
        }),
      ),
    );
    if (!readable) return;
    await delMany(
      batch.filter((id) => !readable.items.some((note) => note.id === id)),
      notes,
    );
  }
}
