import { ApiError, hasStatus, isSigningOut, isTemporary, queryClient } from "../api/client";
import { hubQuery } from "../api/session";

export function signedInUser(): string | undefined {
  return isSigningOut() ? undefined : queryClient.getQueryData(hubQuery.queryKey)?.user?.id;
}

/**
 * The options of a request that sends what a user wrote earlier. The browser's cookie may belong to another user by
 * now, so the request names its user. A larger size allows more time.
 */
export function asUser(userId: string, size = 0) {
  if (signedInUser() !== userId) throw new ApiError("You are signed out", 401, "signed_out");
  // A request into a silent network never fails by itself.
  return { headers: { "Felloe-User": userId }, signal: AbortSignal.timeout(15_000 + Math.round(size / 10)) };
}

/** Whether a failed request should be sent again later. After a 401, it can succeed once the user signs in again. */
export function shouldRetry(error: unknown): boolean {
  return isTemporary(error) || hasStatus(error, 401) || (error instanceof Error && error.name === "TimeoutError");
}
