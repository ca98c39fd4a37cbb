import type { Affected, AffectedPerson, Effect } from "../api/schema";
import { count } from "../ui/words";

const list = new Intl.ListFormat("en-GB");
const maxNamed = 10;

/** "Bo, Cy and 3 more", for a list that may hold fewer than `total` names. */
export function someOf(names: string[], total = names.length): string {
  const named = names.slice(0, maxNamed);
  return list.format(total > named.length ? [...named, `${(total - named.length).toLocaleString("en")} more`] : named);
}

export function without(affected: Affected, userId: string | undefined): Affected {
  const people = affected.people.filter(({ user_id }) => user_id !== userId);
  return { ...affected, people, count: affected.count - (affected.people.length - people.length) };
}

/** Names the people. Each gets the number of their notes where that differs, or their change of role. */
export function namesOf({ people, count: total }: Affected, myId: string): string {
  const notesDiffer = people.some(({ notes }) => notes !== people[0]?.notes);
  const name = ({ user_id, name, username, is_guest, notes = 0, from, to }: AffectedPerson) => {
    const role = from && (from === to ? "other powers" : `from ${from} to ${to}`);
    const details = [is_guest && "guest", notesDiffer && count(notes, "note"), role].filter(Boolean).join(", ");
    return (user_id === myId ? "you" : name || username) + (details && ` (${details})`);
  };
  return someOf(people.map(name), total);
}

/** Whether anybody's access changes, or what is public. */
export function changesAccess(effect: Effect): boolean {
  const { gains, loses, raised, lowered, keys_gain, keys_lose, disowned } = effect;
  const people = [gains, loses, raised, lowered].map((affected) => affected.count);
  return [...people, ...Object.values(effect.public), keys_gain, keys_lose, disowned].some(Boolean);
}
