import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { allPages, api, ok } from "../api/client";
import { forNote } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Role } from "../api/roles";
import type { Note } from "../api/schema";
import { useMe } from "../api/session";
import { useWorkspaces } from "../api/workspaces";
import { roleBody } from "../roles/choices";
import { splitAddresses } from "../ui/addresses";
import { count } from "../ui/words";
import { propose } from "./ActDialog";

export interface Recipient {
  key: string;
  name: string;
  detail: string;
  to: { user_id: string } | { group_id: string } | { workspace_role: Role } | { email: string };
  guest?: boolean;
}

export function membersName(least: Role, workspace: string): string {
  return least === "viewer" ? `Everyone in ${workspace}` : `The ${least}s of ${workspace}, and above`;
}

/** The people, groups and sets of members that some text could mean; an address also stands for a new guest. */
export function useRecipients(note: Note, text: string) {
  const me = useMe();
  const isTeam = useWorkspaces().data?.some(({ id, personal }) => id === note.workspace_id && !personal);
  const users = useQuery({
    queryKey: queryKeys.people(text),
    queryFn: async () =>
      text ? (await ok(api.GET("/users", { params: { query: { q: text, limit: 8 } } }))).items : [],
    placeholderData: keepPreviousData,
  });
  const groups = useQuery({
    queryKey: queryKeys.sharing.groups,
    queryFn: () => allPages((query) => api.GET("/groups", { params: { query } })),
  });

  const people = (users.data ?? [])
    .filter(({ id }) => id !== me.id)
    .map(
      (user): Recipient => ({
        key: user.id,
        name: user.name || user.username,
        detail: user.username,
        to: { user_id: user.id },
        guest: "is_guest" in user && user.is_guest,
      }),
    );
  const sets: Recipient[] = [
    ...(groups.data ?? []).map(({ id, name, member_count }) => ({
      key: id,
      name,
      detail: `Group of ${count(member_count, "person", "people")}`,
      to: { group_id: id },
    })),
    ...(isTeam ? (["viewer", "editor"] as const) : []).map((role) => ({
      key: role,
      name: membersName(role, note.workspace_name),
      detail: "Members",
      to: { workspace_role: role },
    })),
  ];
  const found = [...people, ...sets.filter(({ name }) => name.toLowerCase().includes(text.toLowerCase())).slice(0, 6)];
  for (const email of splitAddresses(text).filter((address) => /^[^\s@<]+@[^\s@]+\.[^\s@]+$/.test(address))) {
    found.push({ key: email, name: email, detail: "Invite by mail", to: { email }, guest: true });
  }
  return { found: text ? found : [], pending: users.isPlaceholderData || users.isPending || groups.isPending };
}

/**
 * Shares a note, and resolves to whether that was done. `role` is a rung or a custom role's id.
 * The user is asked first if it lowers anybody's role.
 */
export async function shareWith(
  note: Note,
  { to, name }: Recipient,
  role: string,
  expiry: string | undefined,
): Promise<boolean> {
  if ("email" in to) {
    await ok(
      api.POST("/notes/{id}/invites", {
        ...forNote(note.id),
        body: { ...to, ...roleBody(role), access_expires_at: expiry },
      }),
    );
    return true;
  }
  return propose({
    note,
    act: { do: "share", grant: { ...to, ...roleBody(role), expires_at: expiry } },
    title: "This lowers a role",
    intro: `${name} can already do more on “${note.title}”. The role that you give here takes the place of that.`,
    action: "Lower the role",
    danger: true,
    askIf: ({ lowered }) => lowered.count > 0,
  });
}
