import { api, ok, queryClient, refresh } from "./client";
import { queryKeys } from "./queryKeys";
import type { Note } from "./schema";

/** A note goes in front of a sibling, or last. */
interface Reorder {
  id: string;
  beforeId?: string;
}

/** The changes of order that the hub has not confirmed yet, oldest first. */
let pending: Reorder[] = [];
let sending: Promise<unknown> = Promise.resolve();

function apply(level: Note[], { id, beforeId }: Reorder): Note[] {
  const note = level.find((other) => other.id === id);
  const others = level.filter((other) => other !== note);
  const at = beforeId ? others.findIndex((other) => other.id === beforeId) : others.length;
  return note && at >= 0 ? others.toSpliced(at, 0, note) : level;
}

/** A level as it will be once the hub has caught up, so that a fetch does not undo the last key press. */
export function withPendingOrder(level: Note[]): Note[] {
  return pending.reduce(apply, level);
}

/** Changes a note's order at once on screen, and on the hub after any earlier change. It never changes its parent. */
export async function reorder(id: string, parent: { parent_id?: string; workspace_id?: string }, beforeId?: string) {
  const change = { id, beforeId };
  pending.push(change);
  queryClient.setQueriesData<Note[]>({ queryKey: queryKeys.notes.levels }, (level) => level && apply(level, change));
  const { parent_id, workspace_id } = parent;
  const body = { parent_id, workspace_id, before_id: beforeId, same_parent: true };
  const sent = sending.then(() => ok(api.POST("/notes/{id}/move", { params: { path: { id } }, body })));
  sending = sent.catch(() => {});
  try {
    await sent;
  } finally {
    pending = pending.filter((other) => other !== change);
    if (!pending.length) void refresh(queryKeys.notes.levels);
  }
}

/** Resolves once the hub has answered every change of order so far. */
export function reordered(): Promise<unknown> {
  return sending;
}
