import { navigate } from "wouter/use-browser-location";
import { ApiError, api, hasStatus, isHalted, isTemporary, ok, queryClient, socketUrl } from "../api/client";
import { forNote, noteQuery, noteSaved } from "../api/notes";
import type { Note } from "../api/schema";
import { hubQuery } from "../api/session";
import type { Saved } from "../live/replica";
import { LiveText, type Transport } from "../live/text";
import { toast } from "../ui/Toast";
import { type Draft, DraftWriter, draftKey } from "./drafts";

/** The status with which the hub closes the socket of a note that may no longer be read. */
const accessEnded = 4404;

function savedOf(note: Note): Saved {
  return { version: note.version, body: note.body ?? "" };
}

function transport(userId: string, noteId: string): Transport {
  // The cookie is the browser's, and may by now be another user's.
  const signedIn = () => !isHalted() && queryClient.getQueryData(hubQuery.queryKey)?.user?.id === userId;
  async function request(send: (options: ReturnType<typeof forNote> & { signal: AbortSignal }) => Promise<Note>) {
    if (!signedIn()) throw new ApiError("You are signed out", 401, "signed_out");
    const note = await send({ ...forNote(noteId), signal: AbortSignal.timeout(120_000) });
    noteSaved(note);
    return savedOf(note);
  }
  return {
    connect(on) {
      const socket = signedIn() ? new WebSocket(socketUrl(`/notes/${noteId}/live`)) : undefined;
      const listening = new AbortController();
      socket?.addEventListener("open", on.open, listening);
      socket?.addEventListener("message", ({ data }) => on.message(JSON.parse(data)), listening);
      async function closed({ code }: CloseEvent) {
        // Asking for the note takes it off the screen, where trying to connect again would only leave it there.
        if (code === accessEnded) await queryClient.invalidateQueries({ queryKey: noteQuery(noteId).queryKey });
        if (!listening.signal.aborted) on.close();
      }
      socket?.addEventListener("close", closed, listening);
      return {
        send: (message) => socket?.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message)),
        close() {
          listening.abort();
          socket?.close();
        },
      };
    },
    fetch: () => request((options) => ok(api.GET("/notes/{id}", options))),
    merge: (body, base_body) =>
      request((options) => ok(api.PATCH("/notes/{id}", { ...options, body: { body, base_body } }))),
    // After a 401 the text waits for its writer to sign in again.
    isTemporary: (error) => isTemporary(error) || hasStatus(error, 401),
    retryDelay: (failures) => Math.min(400 * 2 ** failures, 15_000) * (0.75 + Math.random() / 2),
  };
}

/** A note's live text, tied to the hub and to the draft that survives a reload. */
export class Session {
  readonly live: LiveText;
  readonly draft: DraftWriter;
  title: string;

  constructor(
    readonly userId: string,
    readonly noteId: string,
    from: Note | Draft,
  ) {
    const stored = "key" in from ? from : undefined;
    const live = new LiveText("key" in from ? from.snapshot : savedOf(from), transport(userId, noteId));
    const { replica } = live;
    this.live = live;
    this.title = from.title;
    this.draft = new DraftWriter(stored?.key ?? draftKey(userId, noteId), () => {
      if (!replica.dirty) return undefined;
      return {
        noteId,
        title: this.title,
        text: replica.doc.toString(),
        snapshot: replica.snapshot(),
        apartSince: live.apartSince ?? Date.now(),
      };
    });
    live.apartSince = stored?.apartSince;
    let wasDirty = replica.dirty;
    live.onChange = () => {
      if (wasDirty || replica.dirty) this.draft.write(replica.doc.length);
      wasDirty = replica.dirty;
    };
    live.note.subscribe(() => live.note.get() || this.#remember());
    live.state.subscribe(() => this.#report());
  }

  /** When the socket ends, the next visit to the note, also one without a network, starts from where this one got to. */
  #remember() {
    const { version, confirmed } = this.live.replica;
    if (hasStatus(queryClient.getQueryState(noteQuery(this.noteId).queryKey)?.error, 404)) return;
    queryClient.setQueryData(noteQuery(this.noteId).queryKey, (old) =>
      old && old.version < version ? { ...old, version, body: confirmed.toString() } : undefined,
    );
  }

  #report() {
    const href = `/notes/${this.noteId}`;
    if (this.live.state.get().kind !== "refused" || location.pathname === href) return;
    const action = { label: "Open", run: () => navigate(href) };
    toast(`Your changes to “${this.title}” could not be saved. They are kept on this device.`, {
      failed: true,
      action,
    });
  }
}

const sessions = new Set<Session>();

export function resume(userId: string, drafts: Draft[]): void {
  for (const draft of drafts) {
    if ([...sessions].some((other) => other.draft.key === draft.key)) continue;
    const session = new Session(userId, draft.noteId, draft);
    sessions.add(session);
    session.live.resume();
  }
}

/** The session that holds unsaved text for a note, if there is one. */
export function unsavedSession(userId: string, noteId: string): Session | undefined {
  return [...sessions].find(
    (session) => session.userId === userId && session.noteId === noteId && session.live.replica.dirty,
  );
}

/** Counts a session as open. Those of notes left earlier are forgotten once they have nothing to save. */
export function enter(session: Session): void {
  for (const other of sessions) if (!other.live.replica.dirty) sessions.delete(other);
  sessions.add(session);
}

export async function flushAll(): Promise<void> {
  await Promise.all([...sessions].map(({ live, draft }) => live.flush().then(() => draft.written)));
}

addEventListener("online", () => {
  for (const { live } of sessions) live.resume();
});
addEventListener("offline", () => {
  for (const { live } of sessions) live.interrupt();
});
