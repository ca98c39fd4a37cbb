/** The roles, from least to most. Each includes those before it. */
export const roles = ["viewer", "commenter", "suggester", "editor", "admin", "owner"] as const;

export type Role = (typeof roles)[number];

export function atLeast(role: Role | undefined, least: Role): boolean {
  return role !== undefined && roles.indexOf(role) >= roles.indexOf(least);
}

export function rolesUpTo(highest: Role): Role[] {
  return roles.slice(0, roles.indexOf(highest) + 1);
}
