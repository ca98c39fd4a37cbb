import { queryOptions, useQuery } from "@tanstack/react-query";
import { createContext, use } from "react";
import { clearIfUserChanged, withCache } from "../offline/cache";
import { api, ok } from "./client";
import { queryKeys } from "./queryKeys";
import type { User } from "./schema";

/** What anybody may know of the hub, and who is signed in. */
export const fetchHub = () => withCache(queryKeys.hub, ok(api.GET("/hub")).then(clearIfUserChanged));

export const hubQuery = queryOptions({ queryKey: queryKeys.hub, queryFn: fetchHub });

export function useHub() {
  return useQuery(hubQuery);
}

export const Me = createContext<User | null>(null);

/** The signed-in user, for any page beside the sidebar. */
export function useMe(): User {
  const me = use(Me);
  if (!me) throw new Error("Nobody is signed in");
  return me;
}
