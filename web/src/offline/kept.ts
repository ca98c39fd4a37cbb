import { clear, createStore, del, delMany, get, keys, set, values } from "idb-keyval";
import { api, hasStatus, isHalted, isTemporary, ok, queryClient } from "../api/client";
import { type QueryKey, queryKeys } from "../api/queryKeys";
import type { Lobby, Note } from "../api/schema";

// What this device keeps of the hub, to work without it. Unsaved text is elsewhere: see saving/drafts.ts.
// All of it can be fetched again, so a browser that refuses to store it is no error.
const facts = createStore("felloe-facts", "facts");
const notes = createStore("felloe-notes", "notes");
const quietly = <T>(work: Promise<T>) => work.catch(() => undefined);

const storedName = (key: QueryKey) => key.join("/");

const mostNotes = 200;

interface KeptNote {
  note: Note;
  openedAt: number;
}

/** Fetches for a query. Only if the hub cannot be reached and nothing is on screen yet does the fallback answer. */
export async function orOffline<T>(key: QueryKey, fetching: Promise<T>, fallback: () => Promise<T | undefined>) {
  try {
    return await fetching;
  } catch (error) {
    const kept =
      isTemporary(error) && queryClient.getQueryData(key) === undefined ? await quietly(fallback()) : undefined;
    if (kept === undefined) throw error;
    return kept;
  }
}

/** Like orOffline, with the last answer as the fallback. */
export function withKept<T>(key: QueryKey, fetching: Promise<T>): Promise<T> {
  const name = storedName(key);
  const keeping = fetching.then((answer) => {
    if (!isHalted()) void quietly(set(name, answer, facts));
    return answer;
  });
  return orOffline(key, keeping, () => get<T>(name, facts));
}

/** Clears the device as soon as the hub says that its user is no longer the one signed in. */
export async function checkOwner(lobby: Lobby): Promise<Lobby> {
  const before = await quietly(get<Lobby>(storedName(queryKeys.hub), facts));
  if (before?.user?.id !== lobby.user?.id) await forgetAll();
  return lobby;
}

export async function forgetAll(): Promise<void> {
  await quietly(Promise.all([clear(facts), clear(notes)]));
}

export function keepNote(note: Note): void {
  if (!isHalted()) void quietly(set(note.id, { note, openedAt: Date.now() } satisfies KeptNote, notes));
}

export function withKeptNote(id: string, fetching: Promise<Note>): Promise<Note> {
  const checked = fetching.catch((error) => {
    if (hasStatus(error, 403, 404)) void quietly(del(id, notes));
    throw error;
  });
  return orOffline(queryKeys.note.one(id), checked, async () => (await get<KeptNote>(id, notes))?.note);
}

/** The notes on this device, last opened first. */
export async function keptNotes(): Promise<Note[]> {
  return (await values<KeptNote>(notes)).sort((a, b) => b.openedAt - a.openedAt).map(({ note }) => note);
}

/** Removes the notes that the user may no longer read, and the oldest ones past the limit. */
export async function pruneNotes(): Promise<void> {
  let ids = (await quietly(keys<string>(notes))) ?? [];
  if (ids.length > mostNotes) {
    ids = (await keptNotes()).map(({ id }) => id);
    await delMany(ids.splice(mostNotes), notes);
  }
  while (ids.length && !isHalted()) {
    const batch = ids.splice(0, 100);
    const readable = await quietly(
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
