import type { Revision } from "../api/schema";

/** A stretch of history that is shown as one change. */
export interface Entry {
  /** Newest first. */
  saves: [Revision, ...Revision[]];
  /** The revision before them. */
  before: Revision | undefined;
}

export interface WordChange {
  added: number;
  removed: number;
}

const longPause = 10 * 60_000;
const fewWords = 3;
// Scripts without spaces count by the character.
const word = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[^\s\p{P}\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]+/gu;

const counted = new WeakMap<Revision, Map<string, number>>();

function wordsOf(revision: Revision | undefined): Map<string, number> {
  if (!revision) return new Map();
  const known = counted.get(revision);
  if (known) return known;
  const counts = new Map<string, number>();
  for (const found of revision.body?.match(word) ?? []) counts.set(found, (counts.get(found) ?? 0) + 1);
  counted.set(revision, counts);
  return counts;
}

/** How many words of a are not in b. */
function countMissingWords(a: Revision | undefined, b: Revision | undefined): number {
  const others = wordsOf(b);
  let sum = 0;
  for (const [text, count] of wordsOf(a)) sum += Math.max(0, count - (others.get(text) ?? 0));
  return sum;
}

export function wordChange(before: Revision | undefined, after: Revision): WordChange {
  return { added: countMissingWords(after, before), removed: countMissingWords(before, after) };
}

/** Whether a save took away more than a correction does. */
function isDeletion(before: Revision, after: Revision): boolean {
  const { added, removed } = wordChange(before, after);
  const kept = countMissingWords(before, undefined) - removed;
  return removed >= fewWords || removed > added || removed > kept;
}

/** Whether a save belongs to the entry before it. A deletion starts an entry, which only more deleting continues. */
function belongsTo({ saves: [last], before }: Entry, save: Revision): boolean {
  // The note as it was created is always worth its own entry.
  if (last.version === 1 && last.size > 0) return false;
  if (last.author_id !== save.author_id || Date.parse(save.created_at) - Date.parse(last.created_at) >= longPause)
    return false;
  return (
    !isDeletion(last, save) ||
    (before !== undefined && isDeletion(before, last) && countMissingWords(last, before) === 0)
  );
}

/** Groups revisions with their bodies, newest first, into runs by one author that hide no deletion. */
export function entries(revisions: Revision[], older?: Revision): Entry[] {
  const found: Entry[] = [];
  for (const save of revisions.toReversed()) {
    const open = found.at(-1);
    if (open && belongsTo(open, save)) open.saves.unshift(save);
    else found.push({ saves: [save], before: open?.saves[0] ?? older });
  }
  return found.reverse();
}
