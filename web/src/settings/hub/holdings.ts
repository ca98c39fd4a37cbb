import type { Holding, Person } from "../../api/schema";
import { capitalise, count } from "../../ui/words";

const nouns: Record<Holding["kind"], string> = {
  workspaces: "workspace",
  groups: "group",
  public_links: "public link",
  api_keys: "API key",
  webhooks: "webhook",
  scim_tokens: "SCIM token",
  invites: "invite",
  invite_links: "invite link",
};

/** Things that get one decision. Links have no name that a hub admin may see, so a workspace's go together. */
export interface Lot extends Holding {
  ids: string[];
}

export function lotsOf(things: Holding[]): Lot[] {
  const lots = new Map<string, Lot>();
  for (const thing of things) {
    const id = thing.name ? thing.id : `${thing.kind} ${thing.workspace_id}`;
    const lot = lots.get(id) ?? { ...thing, id, ids: [] };
    lot.ids.push(thing.id);
    lots.set(id, lot);
  }
  return [...lots.values()];
}

/** "Workspace Studio", "API key Backup", "Public links in Studio". */
export function labelOf({ kind, name, workspace_name }: Holding): string {
  return capitalise(name ? `${nouns[kind]} ${name}` : `${nouns[kind]}s in ${workspace_name ?? "the hub"}`);
}

export function factsOf({ kind, name, workspace_name, ids }: Lot): string {
  if (!name) return count(ids.length, "link");
  if (kind === "workspaces") return "Its new owner can read every note in it";
  if (kind === "groups") return "Deleting it ends what is shared with it";
  return workspace_name ? `In ${workspace_name}` : "";
}

/** Whom a lot can go to, given the heirs chosen so far: the heir of a workspace becomes one of its admins. */
export function heirsOf(lot: Lot, lots: Lot[], chosen: Record<string, string>): Person[] {
  const workspace = lots.find(({ id }) => id === lot.workspace_id);
  const owner = workspace?.heirs.find(({ id }) => id === chosen[workspace.id]);
  if (!owner || lot.kind === "invite_links") return lot.heirs;
  return [owner, ...lot.heirs.filter(({ id }) => id !== owner.id)];
}

/** A person's name, with their username if another has the same name. */
export function nameAmong(people: Person[], { id, name, username }: Person): string {
  return people.some((other) => other.name === name && other.id !== id) ? `${name} (${username})` : name;
}
