import { pruneNotes } from "../offline/cache";
import { Store } from "../ui/store";
import { isSigningOut, queryClient, refresh, socketUrl } from "./client";
import { queryKeys, teamKeys } from "./queryKeys";
import { hubQuery } from "./session";

/** Runs a job at once. The next run waits for minPause, or for eight times as long as the job took. */
function throttled(job: () => Promise<unknown>, minPause: number): () => void {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      const start = performance.now();
      await job();
      await new Promise((resolve) => setTimeout(resolve, Math.max(minPause, 8 * (performance.now() - start))));
    }
    running = false;
  };
}

const refreshNote = throttled(() => refresh(queryKeys.note.all), 1000);
const refreshLists = throttled(
  () =>
    refresh(
      queryKeys.notes.all,
      queryKeys.workspaces,
      queryKeys.links.all,
      queryKeys.backlinks.all,
      queryKeys.tags,
      queryKeys.categories,
      queryKeys.inbox.all,
      ...teamKeys,
      queryKeys.sharing.all,
    ),
  1000,
);

let readersDue = false;

/** Readers change rarely and cost the hub more to count, so all the changes of a few seconds lead to one request. */
function refreshReaders() {
  if (readersDue) return;
  readersDue = true;
  setTimeout(async () => {
    readersDue = false;
    // The note comes first, since somebody who has just become a viewer may no longer ask.
    await refresh(queryKeys.note.all);
    void refresh(queryKeys.readers.all);
  }, 3000);
}

const prune = throttled(pruneNotes, 5000);

export const hubReachable = new Store(true);

/** Keeps what is on screen up to date, until the returned function is called. */
export function watchHub(): () => void {
  let socket: WebSocket | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let failures = 0;

  function onHubChanged() {
    prune();
    // A hidden tab catches up when it is looked at again.
    if (document.hidden) return;
    refreshNote();
    refreshLists();
    refreshReaders();
  }

  /** Finds out why the socket closed. If the hub and the session are fine, a proxy passes no sockets, so this polls. */
  async function checkHub() {
    await refresh(queryKeys.hub);
    const hub = queryClient.getQueryState(hubQuery.queryKey);
    hubReachable.set(!hub?.error);
    if (!hub?.error && hub?.data?.user && failures > 2) onHubChanged();
  }

  function connect() {
    clearTimeout(timer);
    if (socket || isSigningOut()) return;
    socket = new WebSocket(socketUrl("/sync/watch"));
    socket.onopen = () => {
      hubReachable.set(true);
      if (failures) void refresh();
      prune();
      failures = 0;
    };
    socket.onmessage = onHubChanged;
    socket.onclose = () => {
      socket = undefined;
      void checkHub();
      timer = setTimeout(connect, Math.min(1000 * 2 ** failures++, 30_000) * (0.5 + Math.random() / 2));
    };
  }

  connect();
  addEventListener("online", connect);
  document.addEventListener("visibilitychange", onHubChanged);
  return () => {
    clearTimeout(timer);
    removeEventListener("online", connect);
    document.removeEventListener("visibilitychange", onHubChanged);
    if (!socket) return;
    socket.onclose = null;
    socket.close();
  };
}
