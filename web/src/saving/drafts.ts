import { createStore, del, delMany, get, keys, set } from "idb-keyval";
import type { Unsaved } from "./saver";

/** Text that the hub has not confirmed, kept in the browser's database until it has. */
export interface Draft extends Unsaved {
  /** "user/note/tab", so that two tabs on one note never overwrite each other's text. */
  key: string;
  noteId: string;
  title: string;
}

const store = createStore("felloe", "drafts");
const tab = crypto.getRandomValues(new Uint32Array(2)).join("-");

// A tab holds its lock for life, which tells others to leave its drafts alone. Plain HTTP has no locks; there another
// tab may send the same text too, and the hub merges the two.
void navigator.locks?.request(tab, () => new Promise(() => {}));

export function draftKey(userId: string, noteId: string): string {
  return `${userId}/${noteId}/${tab}`;
}

export function storeDraft(key: string, draft: Draft | undefined): Promise<void> {
  return draft ? set(key, draft, store) : del(key, store);
}

async function draftKeys(prefix: string): Promise<string[]> {
  return (await keys<string>(store).catch(() => [])).filter((key) => key.startsWith(prefix));
}

async function read(wanted: string[]): Promise<Draft[]> {
  return (await Promise.all(wanted.map((key) => get<Draft>(key, store)))).filter((draft) => draft !== undefined);
}

/** The drafts that tabs left behind when they closed or reloaded. */
export async function orphans(userId: string): Promise<Draft[]> {
  const held = (await navigator.locks?.query())?.held ?? [];
  const alive = [tab, ...held.map(({ name }) => name)];
  return read((await draftKeys(`${userId}/`)).filter((key) => !alive.includes(key.split("/")[2])));
}

let resumed: Promise<void> = Promise.resolve();

/** Goes on saving what earlier visits left unsaved, whether or not those notes are opened again. */
export function resumeDrafts(userId: string): void {
  resumed = orphans(userId).then(async (drafts) => {
    if (drafts.length) (await import("./sessions")).resume(userId, drafts);
  });
}

export function draftsResumed(): Promise<void> {
  return resumed;
}

/** Tries to save everything now, and returns what is still unsaved in any tab. */
export async function settleDrafts(userId: string): Promise<Draft[]> {
  if ((await draftKeys(`${userId}/`)).length) await (await import("./sessions")).flushAll();
  return read(await draftKeys(`${userId}/`));
}

export async function dropDrafts(userId: string): Promise<void> {
  const found = await draftKeys(`${userId}/`);
  if (found.length) await delMany(found, store);
}

export function download(title: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "text/markdown" }));
  Object.assign(document.createElement("a"), { href, download: `${title}.md` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
