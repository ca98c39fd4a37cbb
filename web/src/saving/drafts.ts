import { createStore, del, delMany, get, keys, promisifyRequest, set } from "idb-keyval";
import type { Saved, Snapshot } from "../live/replica";
import { tab, whenGone } from "./tabs";
import { dropTitle, sendTitles, unsentTitles } from "./titles";

/** Text that the hub does not have yet, kept in the browser's database until it does. */
export interface Draft {
  /** "user/note/…/tab", so that two tabs on one note never overwrite each other's text. */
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
const lookEvery = 2000;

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
    public key: string,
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

const ownerOf = (key: string) => key.slice(key.lastIndexOf("/") + 1);

/** Makes a draft this tab's, in one transaction, so that of several tabs only one gets it. */
function claim(key: string): Promise<Draft | undefined> {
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

/** The tabs that this one waits for, as "user/tab". */
const awaited = new Set<string>();

/** Takes over another tab's drafts when that tab is gone. */
async function adopt(userId: string, owner: string): Promise<void> {
  const name = `${userId}/${owner}`;
  if (awaited.has(name)) return;
  awaited.add(name);
  const take = async () => {
    const left = (await draftKeys(`${userId}/`)).filter((key) => ownerOf(key) === owner);
    if (!left.length) return;
    const { resume } = await import("./sessions");
    for (const key of left) {
      const draft = await claim(key);
      if (draft) resume(userId, draft);
    }
  };
  // After a failure the drafts are where they were, and the next look finds them again.
  await whenGone(owner, take).catch(() => {});
  awaited.delete(name);
}

async function adoptAll(userId: string): Promise<void> {
  const owners = new Set((await draftKeys(`${userId}/`)).map(ownerOf));
  owners.delete(tab);
  owners.delete(suggesting);
  await Promise.all([...owners].map((owner) => adopt(userId, owner)));
}

let resumed: Promise<unknown> = Promise.resolve();

/** Goes on saving what other tabs and earlier visits leave unsaved, until the returned function is called. */
export function resumeDrafts(userId: string): () => void {
  // A draft is most often left while there is no network, and then its code could not be loaded.
  import("./sessions").catch(() => {});
  const look = () => {
    if (navigator.onLine) void sendTitles(userId);
    return adoptAll(userId);
  };
  // The page does not wait for a tab that is still open.
  resumed = Promise.race([look(), new Promise((resolve) => setTimeout(resolve, 1500))]);
  const timer = setInterval(look, lookEvery);
  addEventListener("online", look);
  return () => {
    clearInterval(timer);
    removeEventListener("online", look);
  };
}

export function draftsResumed(): Promise<unknown> {
  return resumed;
}

/** Tries to save everything now, and returns what is still unsaved in any tab. */
export async function settleDrafts(userId: string): Promise<Pick<Draft, "key" | "title" | "text">[]> {
  if ((await draftKeys(`${userId}/`)).length) await (await import("./sessions")).flushAll();
  await sendTitles(userId);
  const titles = unsentTitles(userId).map(({ noteId, title }) => ({ key: noteId, title, text: title }));
  return [...(await read(await draftKeys(`${userId}/`))), ...titles];
}

export async function dropDrafts(userId: string): Promise<void> {
  unwritten.clear();
  for (const title of unsentTitles(userId)) dropTitle(title);
  const found = await draftKeys(`${userId}/`);
  if (found.length) await delMany(found, store);
}

export function download(title: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "text/markdown" }));
  Object.assign(document.createElement("a"), { href, download: `${title}.md` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
