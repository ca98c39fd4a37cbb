// Saves the drafts that closed tabs have left. sessions.ts is imported only when needed, because it brings the editor.
import { Store } from "../ui/store";
import { claimDraft, type Draft, draftKeys, readDrafts, tabOf } from "./drafts";
import { tab, whenTabCloses } from "./tabs";
import { sendTitles, unsentTitles } from "./titles";

const checkInterval = 2000;
const maxStartDelay = 1500;

/** The tabs that this tab waits for, as "user/tab". */
const awaitedTabs = new Set<string>();

/** Takes over another tab's drafts once that tab has closed. */
async function takeOverTab(userId: string, otherTab: string): Promise<void> {
  const name = `${userId}/${otherTab}`;
  if (awaitedTabs.has(name)) return;
  awaitedTabs.add(name);
  const takeOver = async () => {
    const leftKeys = (await draftKeys(userId)).filter((key) => tabOf(key) === otherTab);
    if (!leftKeys.length) return;
    const { resume } = await import("./sessions");
    for (const key of leftKeys) {
      const draft = await claimDraft(key);
      if (draft) resume(userId, draft);
    }
  };
  // After a failure the drafts are where they were, and the next check finds them again.
  await whenTabCloses(otherTab, takeOver).catch(() => {});
  awaitedTabs.delete(name);
}

async function takeOverClosedTabs(userId: string): Promise<void> {
  const tabs = new Set((await draftKeys(userId)).flatMap((key) => tabOf(key) ?? []));
  tabs.delete(tab);
  await Promise.all([...tabs].map((otherTab) => takeOverTab(userId, otherTab)));
}

/** Whether the drafts of closed tabs are known. */
export const draftsResumed = new Store(false);

/** Goes on saving what other tabs and earlier visits leave unsaved, until the returned function is called. */
export function resumeDrafts(userId: string): () => void {
  // Drafts are most often left while there is no network, when the code that saves them could not be loaded.
  import("./sessions").catch(() => {});
  const check = () => {
    if (navigator.onLine) void sendTitles(userId);
    return takeOverClosedTabs(userId);
  };
  // The page does not wait for a tab that is still open.
  const goOn = () => draftsResumed.set(true);
  const patience = setTimeout(goOn, maxStartDelay);
  check().then(goOn, goOn);
  const timer = setInterval(check, checkInterval);
  addEventListener("online", check);
  return () => {
    draftsResumed.set(false);
    clearTimeout(patience);
    clearInterval(timer);
    removeEventListener("online", check);
  };
}

/** Tries to save everything now, and returns what is still unsaved in any tab. */
export async function flushDrafts(userId: string): Promise<Pick<Draft, "key" | "title" | "text">[]> {
  if ((await draftKeys(userId)).length) {
    const { flushAll } = await import("./sessions");
    await flushAll();
  }
  await sendTitles(userId);
  const titles = unsentTitles(userId).map(({ noteId, title }) => ({ key: noteId, title, text: title }));
  return [...(await readDrafts(userId)), ...titles];
}
