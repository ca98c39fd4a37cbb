// This is apart from sessions.ts, so that the sidebar can show refused changes without loading the editor.
import type { LiveText } from "../live/text";
import { Store, useStore } from "../ui/store";
import type { DraftWriter } from "./drafts";

/** An editing session whose text the hub has refused. */
export interface RefusedSession {
  userId: string;
  noteId: string;
  title: string;
  live: LiveText;
  draft: DraftWriter;
}

const refused = new Store<RefusedSession[]>([]);

export function setRefused(session: RefusedSession, isRefused: boolean): void {
  const now = refused.get();
  if (isRefused === now.includes(session)) return;
  refused.set(isRefused ? [...now, session] : now.filter((other) => other !== session));
}

export function useRefused(userId: string): RefusedSession[] {
  return useStore(refused).filter((session) => session.userId === userId);
}
