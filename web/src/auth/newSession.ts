import { partialMatchKey } from "@tanstack/react-query";
import { navigate } from "wouter/use-browser-location";
import { queryClient } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { fetchHub, hubQuery } from "../api/session";
import { forgetReturnAddress } from "./returnAddress";

/**
 * Goes to a page after the session has changed. The account and the page change in one step, so that the page being
 * left does not ask again about a token that it has just redeemed.
 */
export async function navigateWithNewSession(path: string, state?: { notice: string }): Promise<void> {
  const hub = await fetchHub();
  if (hub.user) forgetReturnAddress();
  await queryClient.cancelQueries();
  queryClient.removeQueries({ predicate: ({ queryKey }) => !partialMatchKey(queryKey, queryKeys.hub) });
  queryClient.setQueryData(hubQuery.queryKey, hub);
  navigate(path, { replace: true, state });
}
