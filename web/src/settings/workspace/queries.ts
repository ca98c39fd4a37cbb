import { queryOptions } from "@tanstack/react-query";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import { byId } from "../save";

/** The owner first, then by name. */
export function membersQuery(id: string) {
  return queryOptions({
    queryKey: queryKeys.settings.members(id),
    queryFn: async () => {
      const members = await allPages((query) =>
        api.GET("/workspaces/{id}/members", { params: { path: { id }, query } }),
      );
      return members.sort(
        (a, b) => Number(b.role === "owner") - Number(a.role === "owner") || a.name.localeCompare(b.name),
      );
    },
  });
}

export function mailStatusQuery(id: string) {
  return queryOptions({
    queryKey: queryKeys.settings.mailStatus(id),
    queryFn: () => ok(api.GET("/workspaces/{id}/smtp/status", byId(id))),
  });
}
