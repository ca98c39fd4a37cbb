import { api, hasStatus, ok, refresh } from "../api/client";
import { forNote, noteSaved } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Note } from "../api/schema";
import { useMe } from "../api/session";
import { messageOf } from "../ui/Notice";
import { Store, useStore } from "../ui/store";
import { toast } from "../ui/Toast";
import { asUser, shouldRetry } from "./sender";
import { withLock } from "./tabs";

/** A new title that the hub does not have yet. It belongs to no tab: any of them shows it and sends it. */
export interface UnsentTitle {
  userId: string;
  noteId: string;
  title: string;
  state: "saving" | "waiting" | "refused";
  /** Why it was refused. */
  reason?: string;
}

type TitleKey = Pick<UnsentTitle, "userId" | "noteId">;

const key = "felloe.titles";
const isFor = (a: TitleKey) => (b: TitleKey) => a.userId === b.userId && a.noteId === b.noteId;

const reasonFor = (error: unknown) => (hasStatus(error, 404) ? "You can no longer open this note." : messageOf(error));

const titles = new Store<UnsentTitle[]>([]);
let stored: string | null = null;

/** Where storage is blocked, the titles last until the page closes. */
function read(): UnsentTitle[] {
  try {
    const now = localStorage.getItem(key);
    if (now !== stored) titles.set(JSON.parse(now ?? "[]"));
    stored = now;
  } catch {}
  return titles.get();
}

function write(list: UnsentTitle[]) {
  titles.set(list);
  try {
    if (list.length) localStorage.setItem(key, JSON.stringify(list));
    else localStorage.removeItem(key);
    stored = localStorage.getItem(key);
  } catch {}
}

read();
addEventListener("storage", read);

function put(entry: UnsentTitle) {
  write([...read().filter((other) => !isFor(entry)(other)), entry]);
}

export function dropTitle(titleKey: TitleKey): void {
  write(read().filter((other) => !isFor(titleKey)(other)));
}

export function unsentTitles(userId: string): UnsentTitle[] {
  return read().filter((entry) => entry.userId === userId);
}

export function useUnsentTitles(userId: string): UnsentTitle[] {
  return useStore(titles).filter((entry) => entry.userId === userId);
}

export function useUnsentTitle(userId: string, noteId: string): UnsentTitle | undefined {
  return useStore(titles).find(isFor({ userId, noteId }));
}

/** A note's title, or the one that waits to be sent. */
export function useShownTitle({ id, title }: Pick<Note, "id" | "title">): string {
  const unsent = useUnsentTitle(useMe().id, id);
  return unsent && unsent.state !== "refused" ? unsent.title : title;
}

/** Sends a note's unsent title, and resolves to whether the hub has it. A refusal is thrown. */
function send(titleKey: TitleKey): Promise<boolean> {
  return withLock(key + titleKey.noteId, async () => {
    const entry = read().find(isFor(titleKey));
    if (!entry) return true;
    const { userId, noteId, title } = entry;
    const isLatest = () => read().find(isFor(titleKey))?.title === title;
    try {
      noteSaved(await ok(api.PATCH("/notes/{id}", { ...forNote(noteId), ...asUser(userId), body: { title } })));
    } catch (error) {
      const waits = shouldRetry(error);
      if (isLatest()) put({ ...entry, state: waits ? "waiting" : "refused", reason: reasonFor(error) });
      if (waits) return false;
      throw error;
    }
    if (isLatest()) dropTitle(titleKey);
    void refresh(queryKeys.notes.all);
    return true;
  });
}

/** Renames a note now, or as soon as the hub is back. It resolves to true if the hub has the title already. */
export function saveTitle(userId: string, noteId: string, title: string): Promise<boolean> {
  put({ userId, noteId, title, state: "saving" });
  return send({ userId, noteId });
}

let sending: Promise<unknown> | undefined;

/** Sends the waiting titles, unless they are being sent already. */
export function sendTitles(userId: string): Promise<unknown> {
  const tryOne = (entry: UnsentTitle) =>
    send(entry).catch(() => {
      // The note's own page already shows the failure.
      if (location.pathname === `/notes/${entry.noteId}`) return;
      toast(`The title “${entry.title}” could not be saved.`, { failed: true });
    });
  const waiting = unsentTitles(userId).filter(({ state }) => state !== "refused");
  sending ??= Promise.all(waiting.map(tryOne)).finally(() => {
    sending = undefined;
  });
  return sending;
}
