import { pruneNotes } from "../offline/cache";
import { Store } from "../ui/store";
import { isSigningOut, queryClient, refresh, socketUrl } from "./client";
import { queryKeys, teamKeys } from "./queryKeys";
import type { Note, Rendered } from "./schema";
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

/** Runs a job once the calls have stopped for a while, and every so often if they never do. */
function atRest(job: () => void): () => void {
  const [rest, longest] = [2000, 15_000];
  let timer: ReturnType<typeof setTimeout> | undefined;
  let due: number | undefined;
  return () => {
    clearTimeout(timer);
    due ??= performance.now() + longest;
    timer = setTimeout(
      () => {
        due = undefined;
        job();
      },
      Math.min(rest, due - performance.now()),
    );
  };
}

const refreshNote = throttled(() => refresh(queryKeys.note.all, queryKeys.html.all), 1000);
/** All that shows titles, or depends on which notes there are. */
const refreshLists = throttled(
  () => refresh(queryKeys.notes.all, queryKeys.links.all, queryKeys.backlinks.all, queryKeys.tags, queryKeys.inbox.all),
  1000,
);
const refreshOthers = throttled(
  () => refresh(queryKeys.workspaces, queryKeys.categories, ...teamKeys, queryKeys.sharing.all),
  1000,
);

/** The notes whose contents have changed: since their links were fetched, and since the edits last rested. */
const unlinked = new Set<string>();
const edited = new Set<string>();

function take(ids: Set<string>): string[] {
  const taken = [...ids];
  ids.clear();
  return taken;
}

const refreshLinks = throttled(async () => {
  const ids = take(unlinked);
  if (ids.length) await refresh(...ids.map(queryKeys.links.of), ...renderedWith(ids));
}, 1000);

/** The keys of the rendered notes that are one of these, or may embed one. */
function renderedWith(ids: string[]) {
  return queryClient
    .getQueriesData<Rendered>({ queryKey: queryKeys.html.all })
    .filter(([key, page]) => ids.some((id) => key.includes(id) || page?.html.includes(id)))
    .map(([key]) => key);
}

/** An edit can change any tag or backlink, and the order of the latest notes. A level of the tree shows only its own. */
const refreshEdited = atRest(() => {
  const ids = take(edited);
  const lists = queryClient
    .getQueriesData<unknown>({ queryKey: queryKeys.notes.all })
    .filter(([, notes]) => !Array.isArray(notes) || notes.some((note: Note) => ids.includes(note.id)))
    .map(([key]) => key);
  void refresh(...ids.map(queryKeys.note.one), ...lists, queryKeys.backlinks.all, queryKeys.tags);
});

/** A note is fetched after its first edit and after its last. In between, its own socket brings the text. */
function onEdited(ids: string[]) {
  for (const id of ids) {
    if (!edited.has(id)) void refresh(queryKeys.note.one(id));
    edited.add(id);
    unlinked.add(id);
  }
  refreshLinks();
  refreshEdited();
}

/** Without notes, anything may have changed. With them nothing else has, and if `edited` only their contents. */
interface Hint {
  notes?: string[];
  edited?: boolean;
}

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
    refreshOthers();
    refreshReaders();
  }

  function onHint({ notes, edited }: Hint) {
    if (!notes) return onHubChanged();
    if (document.hidden) return;
    if (edited) return onEdited(notes);
    // A note shows the titles above it, and whether it has children.
    refreshNote();
    refreshLists();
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
    socket.onmessage = ({ data }) => onHint(JSON.parse(data));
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
