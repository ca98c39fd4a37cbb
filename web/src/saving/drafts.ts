import { createStore, del, delMany, get, keys, promisifyRequest, set } from "idb-keyval";
import type { Saved, Snapshot } from "../live/replica";
import { dropCommentDrafts } from "../review/drafts";
import { tab } from "./tabs";
import { dropTitle, unsentTitles } from "./titles";

/** Text that the hub does not have yet, kept in the browser's database until it does. */
export interface Draft {
  /** "user/note/…/tab", so that two tabs on one note never overwrite each other's text. */
  key: string;
  noteId: string;
  title: string;
  text: string;
  /** The hub's text that the draft started from, and the changes made to it. */
  snapshot: Snapshot;
  /** When the tab lost touch with the hub. */
  apartSince?: number;
}

/** A suggestion that has not been sent. Only its author may send it, so it belongs to no tab. */
export interface SuggestionDraft extends Omit<Draft, "snapshot"> {
  base: Saved;
  suggestionId?: string;
}

const suggestionSuffix = "suggestion";

const store = createStore("felloe", "drafts");

export function draftKey(userId: string, noteId: string): string {
  return `${userId}/${noteId}/${tab}`;
}

export function suggestionKey(userId: string, noteId: string): string {
  return `${userId}/${noteId}/${suggestionSuffix}`;
}

export function readSuggestion(key: string): Promise<SuggestionDraft | undefined> {
  return get<SuggestionDraft>(key, store).catch(() => undefined);
}

/** The writers whose latest text is only in memory. */
const unwrittenDrafts = new Set<DraftWriter>();

addEventListener("beforeunload", (event) => {
  if ([...unwrittenDrafts].some((writer) => writer.current())) event.preventDefault();
});

/** Keeps one draft up to date, with one write at a time. */
export class DraftWriter {
  written: Promise<void> | undefined;
  #stale = false;

  constructor(
    public key: string,
    /** Returns undefined when there is nothing to keep. */
    readonly current: () => Omit<Draft, "key"> | Omit<SuggestionDraft, "key"> | undefined,
  ) {}

  write(size: number): void {
    unwrittenDrafts.add(this);
    this.#stale = true;
    this.written ??= this.#run(size);
  }

  async #run(size: number) {
    let stored = false;
    while (this.#stale) {
      // Copying a very long text at each keystroke would be felt.
      if (size > 200_000) await new Promise((resolve) => setTimeout(resolve, 1000));
      this.#stale = false;
      const draft = this.current();
      const writing = draft ? set(this.key, { ...draft, key: this.key }, store) : del(this.key, store);
      stored = await writing.then(
        () => true,
        () => false,
      );
    }
    if (stored) unwrittenDrafts.delete(this);
    this.written = undefined;
  }
}

/** The keys of a user's drafts, from all tabs. */
export async function draftKeys(userId: string): Promise<string[]> {
  const stored = await keys<string>(store).catch(() => []);
  return stored.filter((key) => key.startsWith(`${userId}/`));
}

export async function readDrafts(userId: string): Promise<Draft[]> {
  const drafts = await Promise.all((await draftKeys(userId)).map((key) => get<Draft>(key, store)));
  return drafts.filter((draft) => draft !== undefined);
}

/** The tab that a draft belongs to. A suggestion belongs to none. */
export function tabOf(key: string): string | undefined {
  const last = key.slice(key.lastIndexOf("/") + 1);
  return last === suggestionSuffix ? undefined : last;
}

/** Gives a draft to this tab. It takes one transaction, so that only one of several tabs gets the draft. */
export function claimDraft(key: string): Promise<Draft | undefined> {
  return store("readwrite", async (drafts) => {
    const found = await promisifyRequest<Draft | undefined>(drafts.get(key));
    if (!found) return undefined;
    const claimed = { ...found, key: [...key.split("/").slice(0, 2), Math.random(), tab].join("/") };
    drafts.delete(key);
    drafts.put(claimed, claimed.key);
    await promisifyRequest(drafts.transaction);
    return claimed;
  });
}

export async function dropDrafts(userId: string): Promise<void> {
  unwrittenDrafts.clear();
  dropCommentDrafts(userId);
  for (const title of unsentTitles(userId)) dropTitle(title);
  const found = await draftKeys(userId);
  if (found.length) await delMany(found, store);
}
