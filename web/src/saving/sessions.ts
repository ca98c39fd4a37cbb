import { navigate } from "wouter/use-browser-location";
import { ApiError, api, hasStatus, isTemporary, ok, queryClient } from "../api/client";
import { noteSaved } from "../api/notes";
import type { Note } from "../api/schema";
import { hubQuery } from "../api/session";
import { toast } from "../ui/Toast";
import { type Draft, draftKey, storeDraft } from "./drafts";
import { type Saved, Saver } from "./saver";

/** A note's saver, tied to the hub and to the draft that survives a reload. */
export class Session {
  readonly saver: Saver;
  title: string;
  /** Whether the browser's database has all that is unsaved. */
  stored = true;
  #writing: Promise<void> | undefined;
  #stale = false;

  constructor(
    readonly userId: string,
    readonly noteId: string,
    readonly key: string,
    from: Draft | (Saved & { title: string }),
  ) {
    this.title = from.title;
    this.saver = new Saver(from, {
      send: (body, base_version) => this.#send(body, base_version),
      // After a 401 the text waits for its writer to sign in again.
      isTemporary: (error) => isTemporary(error) || hasStatus(error, 401),
      onUnsaved: () => this.#store(),
    });
    this.saver.state.subscribe(() => this.#report());
  }

  async #send(body: string, base_version: number): Promise<Saved> {
    if (queryClient.getQueryData(hubQuery.queryKey)?.user?.id !== this.userId) {
      throw new ApiError("You are signed out", 401, "signed_out");
    }
    const params = { path: { id: this.noteId } };
    const signal = AbortSignal.timeout(60_000);
    const note = await ok(api.PATCH("/notes/{id}", { params, body: { body, base_version }, signal }));
    noteSaved(note);
    return savedOf(note);
  }

  #store() {
    this.stored = false;
    this.#stale = true;
    this.#writing ??= this.#write();
  }

  async #write() {
    let failed = false;
    while (this.#stale) {
      this.#stale = false;
      const unsaved = this.saver.unsaved();
      const draft = unsaved && { ...unsaved, key: this.key, noteId: this.noteId, title: this.title };
      failed = await storeDraft(this.key, draft).then(
        () => false,
        () => true,
      );
    }
    this.stored = !failed;
    this.#writing = undefined;
  }

  #report() {
    const href = `/notes/${this.noteId}`;
    if (this.saver.state.get().kind !== "refused" || location.pathname === href) return;
    const action = { label: "Open", run: () => navigate(href) };
    toast(`Your changes to “${this.title}” could not be saved. They are kept on this device.`, {
      failed: true,
      action,
    });
  }

  async flush(): Promise<void> {
    await this.saver.flush();
    await this.#writing;
  }
}

export function savedOf(note: Note): Saved {
  return { version: note.version, body: note.body ?? "" };
}

const sessions = new Set<Session>();

export function resume(userId: string, drafts: Draft[]): void {
  for (const draft of drafts) {
    if (![...sessions].some(({ key }) => key === draft.key))
      sessions.add(new Session(userId, draft.noteId, draft.key, draft));
  }
}

/** The session that holds unsaved text for a note, if there is one. */
export function unsavedSession(userId: string, noteId: string): Session | undefined {
  return [...sessions].find((session) => session.userId === userId && session.noteId === noteId && session.saver.dirty);
}

export function newSession(userId: string, note: Note): Session {
  return new Session(userId, note.id, draftKey(userId, note.id), { ...savedOf(note), title: note.title });
}

/** Counts a session as open. Those of notes left earlier are forgotten once they have nothing to save. */
export function enter(session: Session): void {
  for (const other of sessions) if (!other.saver.dirty) sessions.delete(other);
  sessions.add(session);
}

export async function flushAll(): Promise<void> {
  await Promise.all([...sessions].filter(({ saver }) => saver.dirty).map((session) => session.flush()));
}

addEventListener("online", flushAll);
document.addEventListener("visibilitychange", flushAll);
addEventListener("beforeunload", (event) => {
  if ([...sessions].some(({ saver, stored }) => saver.dirty && !stored)) event.preventDefault();
});
