import { ApiError, hasStatus, isSigningOut, isTemporary, queryClient } from "../api/client";
import { hubQuery } from "../api/session";

export function signedInUser(): string | undefined {
  return isSigningOut() ? undefined : queryClient.getQueryData(hubQuery.queryKey)?.user?.id;
}

/**
 * The options of a request that carries what a user wrote earlier, of about some size. The cookie is the browser's,
 * and may by now be another user's, so the hub is told whose request this is.
 */
export function asUser(userId: string, size = 0) {
  if (signedInUser() !== userId) throw new ApiError("You are signed out", 401, "signed_out");
  // A request into a silent network never fails by itself.
  return { headers: { "Felloe-User": userId }, signal: AbortSignal.timeout(15_000 + Math.round(size / 10)) };
}

/** Whether to send again later. After a 401 that is when the writer has signed in again. */
export function shouldRetry(error: unknown): boolean {
  return isTemporary(error) || hasStatus(error, 401) || (error instanceof Error && error.name === "TimeoutError");
}
