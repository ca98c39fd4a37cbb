import { refresh } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { toast } from "../ui/Toast";

/**
 * Waits for a call, then fetches again what the settings pages show: the queries under queryKeys.settings.
 * It throws what the call throws, for a Form or attempt() to report.
 */
export async function saveSetting<T>(call: Promise<T>, done?: string): Promise<T> {
  try {
    const answer = await call;
    if (done) toast(done);
    return answer;
  } finally {
    await refresh(queryKeys.settings.all, queryKeys.hub, queryKeys.workspaces);
  }
}

/** The options of a call to a route with an {id}. */
export const byId = (id: string) => ({ params: { path: { id } } });
