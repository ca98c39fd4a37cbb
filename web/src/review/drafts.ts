// What is typed into the boxes for comments. It stays in this browser until it is sent or dropped, or its user signs out.

/** The words that a new thread is about, and where they started in the note's text at a version. */
export interface Passage {
  quote: string;
  from: number;
  version: number;
}

export interface CommentDraft {
  text?: string;
  /** Whether a reply is hidden from guests. */
  internal?: boolean;
  passage?: Passage;
}

const prefix = (userId: string) => `felloe.comment.${userId}.`;

/** Where storage is blocked or full, a draft lasts until the page closes. */
const inMemory = new Map<string, CommentDraft>();

/** A box goes by the id of its note, its thread, or the comment that is edited in it. */
export function readDraft(userId: string, boxId: string): CommentDraft {
  const key = prefix(userId) + boxId;
  try {
    return inMemory.get(key) ?? JSON.parse(localStorage.getItem(key) ?? "null") ?? {};
  } catch {
    return {};
  }
}

export function changeDraft(userId: string, boxId: string, changed: CommentDraft): void {
  const key = prefix(userId) + boxId;
  const draft = { ...readDraft(userId, boxId), ...changed };
  try {
    if (Object.values(draft).some(Boolean)) localStorage.setItem(key, JSON.stringify(draft));
    else localStorage.removeItem(key);
    inMemory.delete(key);
  } catch {
    inMemory.set(key, draft);
  }
}

export function dropCommentDrafts(userId: string): void {
  try {
    for (const key of Object.keys(localStorage)) if (key.startsWith(prefix(userId))) localStorage.removeItem(key);
  } catch {}
}
