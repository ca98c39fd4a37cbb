import { Store, useStore } from "../ui/store";
import type { Session } from "./sessions";

// Apart from sessions.ts, so that the sidebar can show these without loading the editor.
const refused = new Store<Session[]>([]);

export function setRefused(session: Session, isRefused: boolean): void {
  const now = refused.get();
  if (isRefused === now.includes(session)) return;
  refused.set(isRefused ? [...now, session] : now.filter((other) => other !== session));
}

/** A user's sessions whose text the hub has refused. */
export function useRefused(userId: string): Session[] {
  return useStore(refused).filter((session) => session.userId === userId);
}
