import { queryOptions } from "@tanstack/react-query";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Invite } from "../../api/schema";
import { saveSetting } from "../save";

/** A workspace's invites or, without one, the hub's. */
export function invitesQuery(id?: string) {
  return queryOptions({
    queryKey: queryKeys.settings.invites(id),
    queryFn: () =>
      allPages((query) =>
        id
          ? api.GET("/workspaces/{id}/invites", { params: { path: { id }, query } })
          : api.GET("/admin/invites", { params: { query } }),
      ),
    // The hub sends a mail shortly after it answers, so a queued invite is polled.
    refetchInterval: ({ state }) =>
      state.data?.some(({ status, mail_status }) => status === "pending" && mail_status === "queued") && 2000,
  });
}

export function resend({ id: invite_id, workspace_id: id, email }: Invite) {
  const call = id
    ? api.POST("/workspaces/{id}/invites/{invite_id}/resend", { params: { path: { id, invite_id } } })
    : api.POST("/admin/invites/{invite_id}/resend", { params: { path: { invite_id } } });
  return saveSetting(ok(call), `A new invite is on its way to ${email}`);
}

export function revoke({ id: invite_id, workspace_id: id }: Invite) {
  const call = id
    ? api.DELETE("/workspaces/{id}/invites/{invite_id}", { params: { path: { id, invite_id } } })
    : api.DELETE("/admin/invites/{invite_id}", { params: { path: { invite_id } } });
  return saveSetting(ok(call), "Invite revoked");
}
