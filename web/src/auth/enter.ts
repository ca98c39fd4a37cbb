import { partialMatchKey } from "@tanstack/react-query";
import { navigate } from "wouter/use-browser-location";
import { queryClient } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { fetchLobby, hubQuery } from "../api/session";
import { forgetReturn } from "./returnAddress";

/**
 * Goes to a page after the session has changed. The account and the page change in one step, so that the page being left
 * does not ask again about a token that it has just spent.
 */
export async function enter(path: string, state?: { notice: string }): Promise<void> {
  const hub = await fetchLobby();
  if (hub.user) forgetReturn();
  await queryClient.cancelQueries();
  queryClient.removeQueries({ predicate: ({ queryKey }) => !partialMatchKey(queryKey, queryKeys.hub) });
  queryClient.setQueryData(hubQuery.queryKey, hub);
  navigate(path, { replace: true, state });
}
