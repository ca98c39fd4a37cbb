import { queryOptions, useQuery } from "@tanstack/react-query";
import { allPages, api } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { atLeast, type Role, roles, rolesUpTo } from "../api/roles";
import type { CustomRole } from "../api/schema";
import { workspacesQuery } from "../api/workspaces";
import { capitalise } from "../ui/words";

export type Power = CustomRole["powers"][number];

export const powerMeanings: Record<Power, string> = {
  organize: "move, trash and restore other people's notes",
  share: "give others a role up to their own",
  publish: "make and end public links",
  approve: "approve changes (no note requires that yet)",
};

/** The role of a member, tie, grant, invite or key, as the hub sends it. */
export interface Given {
  role: Role;
  powers?: Power[];
  custom_role_id?: string;
  custom_role_name?: string;
}

export function roleName({ role, custom_role_name }: Partial<Given>): string {
  return custom_role_name ?? capitalise(role ?? "");
}

/** What stands for a role in a select: a rung's name, or a custom role's id. */
export function roleValue({ role, custom_role_id }: Given): string {
  return custom_role_id ?? role;
}

/** The fields that name a chosen value in a request. */
export function roleBody(value: string): { role?: Role; custom_role_id?: string } {
  const role = roles.find((known) => known === value);
  return role ? { role } : { custom_role_id: value || undefined };
}

/** Whether `a` allows all that `b` does. */
export function covers(a: Given, b: Given): boolean {
  if (atLeast(a.role, "admin")) return atLeast(a.role, b.role);
  return atLeast(a.role, b.role) && (b.powers ?? []).every((power) => a.powers?.includes(power));
}

export function customRolesQuery(id: string) {
  return queryOptions({
    queryKey: queryKeys.settings.roles(id),
    queryFn: () => allPages((query) => api.GET("/workspaces/{id}/roles", { params: { path: { id }, query } })),
  });
}

export function asGiven({ id, name, base, powers }: CustomRole): Given {
  return { role: base, powers, custom_role_id: id, custom_role_name: name };
}

export interface Offer {
  workspaceId: string;
  /** Admin by default. */
  highest?: Role;
  /** Leaves out the custom roles that have powers: for a guest, or a giver who is not an admin. */
  withoutPowers?: boolean;
}

/** The roles that can be given. Only a workspace's members know its custom roles. */
export function useRoleChoices({ workspaceId, highest = "admin", withoutPowers }: Offer): Given[] {
  const isMember = useQuery(workspacesQuery).data?.some(({ id }) => id === workspaceId) ?? false;
  const { data = [] } = useQuery({ ...customRolesQuery(workspaceId), enabled: isMember });
  const custom = data.filter(({ base, powers }) => atLeast(highest, base) && !(withoutPowers && powers.length));
  return [...rolesUpTo(highest).map((role) => ({ role })), ...custom.map(asGiven)];
}
