import { queryOptions, useQuery } from "@tanstack/react-query";
import { withCache } from "../offline/cache";
import { allPages, api } from "./client";
import { queryKeys } from "./queryKeys";
import type { Workspace } from "./schema";

export const workspacesQuery = queryOptions({
  queryKey: queryKeys.workspaces,
  queryFn: async () => {
    const found = await withCache(
      queryKeys.workspaces,
      allPages((query) => api.GET("/workspaces", { params: { query } })),
    );
    return found.sort((a, b) => Number(a.personal) - Number(b.personal) || a.name.localeCompare(b.name));
  },
});

/** The user's workspaces by name, with the personal one last. */
export function useWorkspaces() {
  return useQuery(workspacesQuery);
}

export function workspaceName(workspace: Workspace): string {
  return workspace.personal ? "Personal" : workspace.name;
}
