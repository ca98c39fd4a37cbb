import { createStore, del, delMany, get, keys, set } from "idb-keyval";
import type { Saved, Snapshot } from "../live/replica";

/** Text that the hub does not have yet, kept in the browser's database until it does. */
export interface Draft {
  /** "user/note/tab", so that two tabs on one note never overwrite each other's text. */
  key: string;
  noteId: string;
  title: string;
  text: string;
  /** What the text was made from, and how. */
  snapshot: Snapshot;
  apartSince?: number;
}

/** A suggestion that has not been sent. Nothing sends it but its writer, so it belongs to no tab. */
export interface SuggestionDraft extends Omit<Draft, "snapshot"> {
  base: Saved;
  suggestionId?: string;
}

const suggesting = "suggestion";

const store = createStore("felloe", "drafts");
const tab = crypto.getRandomValues(new Uint32Array(2)).join("-");
const forever = new Promise(() => {});

// A tab holds its lock for life, which tells others to leave its drafts alone. Plain HTTP has no locks; there another
// tab may send the same text too, and the hub merges the two.
void navigator.locks?.request(tab, () => forever);

export function draftKey(userId: string, noteId: string): string {
  return `${userId}/${noteId}/${tab}`;
}

export function suggestionKey(userId: string, noteId: string): string {
  return `${userId}/${noteId}/${suggesting}`;
}

export function readSuggestion(key: string): Promise<SuggestionDraft | undefined> {
  return get<SuggestionDraft>(key, store).catch(() => undefined);
}

/** The writers whose latest text is only in memory. */
const unwritten = new Set<DraftWriter>();

addEventListener("beforeunload", (event) => {
  if ([...unwritten].some((writer) => writer.current())) event.preventDefault();
});

/** Keeps one draft up to date, with one write at a time. */
export class DraftWriter {
  written: Promise<void> | undefined;
  #stale = false;

  constructor(
    readonly key: string,
    /** Returns undefined when there is nothing to keep. */
    readonly current: () => Omit<Draft, "key"> | Omit<SuggestionDraft, "key"> | undefined,
  ) {}

  write(size: number): void {
    unwritten.add(this);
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
    if (stored) unwritten.delete(this);
    this.written = undefined;
  }
}

async function draftKeys(prefix: string): Promise<string[]> {
  return (await keys<string>(store).catch(() => [])).filter((key) => key.startsWith(prefix));
}

async function read(wanted: string[]): Promise<Draft[]> {
  return (await Promise.all(wanted.map((key) => get<Draft>(key, store)))).filter((draft) => draft !== undefined);
}

/** Takes over another tab's drafts when that tab is gone. It resolves early if the tab seems to be still open. */
function adopt(userId: string, owner: string): Promise<void> {
  const take = async () => {
    const drafts = await read((await draftKeys(`${userId}/`)).filter((key) => key.endsWith(`/${owner}`)));
    if (drafts.length) (await import("./sessions")).resume(userId, drafts);
  };
  if (!navigator.locks) return take();
  return new Promise((resolve) => {
    const patience = setTimeout(resolve, 1000);
    void navigator.locks.request(owner, () => {
      clearTimeout(patience);
      resolve(take());
      return forever;
    });
  });
}

let resumed: Promise<unknown> = Promise.resolve();

/** Goes on saving what earlier visits left unsaved, whether or not those notes are opened again. */
export function resumeDrafts(userId: string): void {
  resumed = draftKeys(`${userId}/`).then((found) => {
    const owners = new Set(found.map((key) => key.slice(key.lastIndexOf("/") + 1)));
    owners.delete(tab);
    owners.delete(suggesting);
    return Promise.all([...owners].map((owner) => adopt(userId, owner)));
  });
}

export function draftsResumed(): Promise<unknown> {
  return resumed;
}

/** Tries to save everything now, and returns what is still unsaved in any tab. */
export async function settleDrafts(userId: string): Promise<Draft[]> {
  if ((await draftKeys(`${userId}/`)).length) await (await import("./sessions")).flushAll();
  return read(await draftKeys(`${userId}/`));
}

export async function dropDrafts(userId: string): Promise<void> {
  unwritten.clear();
  const found = await draftKeys(`${userId}/`);
  if (found.length) await delMany(found, store);
}

export function download(title: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "text/markdown" }));
  Object.assign(document.createElement("a"), { href, download: `${title}.md` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
