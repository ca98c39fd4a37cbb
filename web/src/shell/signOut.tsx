import { Download } from "lucide-react";
import { api, endSession, ok } from "../api/client";
import { clearCache } from "../offline/cache";
import { dropDrafts } from "../saving/drafts";
import { flushDrafts } from "../saving/recovery";
import { Button } from "../ui/Button";
import { ask } from "../ui/Dialog";
import { download } from "../ui/download";
import { attempt } from "../ui/Toast";

/** Signing out clears this device, so text that the hub does not have yet is offered first. */
export function signOut(userId: string, then = "/login"): Promise<void> {
  async function leave() {
    await endSession(() => ok(api.POST("/auth/logout")));
    await Promise.all([dropDrafts(userId), clearCache()]);
    // A fresh page keeps nothing of this account in memory.
    location.assign(then);
  }

  return attempt(async () => {
    const drafts = await flushDrafts(userId);
    if (!drafts.length) return leave();
    const body = (
      <>
        <p>These changes have not reached the hub. Signing out removes them from this device.</p>
        <ul className="list">
          {drafts.map((draft) => (
            <li key={draft.key}>
              <span className="grow truncate">{draft.title}</span>
              <Button small icon={Download} onClick={() => download(draft.title, draft.text)}>
                Download
              </Button>
            </li>
          ))}
        </ul>
      </>
    );
    ask({ title: "Some text is not saved", body, action: "Sign out anyway", danger: true, onConfirm: leave });
  });
}
