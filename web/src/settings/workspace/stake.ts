import { queryOptions } from "@tanstack/react-query";
import { api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Made } from "../../api/schema";

/** What is confirmed must be what was read, so this is fetched again only after a refusal. */
export function stakeQuery(id: string, user_id: string) {
  return queryOptions({
    queryKey: queryKeys.settings.stake(id, user_id),
    queryFn: () => ok(api.GET("/workspaces/{id}/people/{user_id}/holdings", { params: { path: { id, user_id } } })),
    gcTime: 0,
    refetchOnWindowFocus: false,
    refetchOnReconnect: false,
  });
}

export const isInvite = ({ kind }: Made) => kind === "invites" || kind === "invite_links";

/** "API key Backup", "Public link to Plan". */
export function labelOf({ kind, name, note_title }: Made): string {
  const to = note_title ? ` to ${note_title}` : "";
  return {
    public_links: `Public link${to}`,
    api_keys: `API key ${name}`,
    webhooks: `Webhook ${name}`,
    invites: `Invite for ${name}${to}`,
    invite_links: "Invite link",
  }[kind];
}
