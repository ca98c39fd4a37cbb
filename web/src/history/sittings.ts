import type { Revision } from "../api/schema";

const gap = 10 * 60_000;

/** Groups revisions, newest first, into runs by one author without a long pause. Autosave makes many. */
export function sittings(revisions: Revision[]): [Revision, ...Revision[]][] {
  const groups: [Revision, ...Revision[]][] = [];
  for (const revision of revisions) {
    const group = groups.at(-1);
    const later = group?.at(-1);
    const continues =
      later?.author_id === revision.author_id && Date.parse(later.created_at) - Date.parse(revision.created_at) < gap;
    // The note as it was created is always worth its own entry.
    if (group && continues && !(revision.version === 1 && revision.size > 0)) group.push(revision);
    else groups.push([revision]);
  }
  return groups;
}
