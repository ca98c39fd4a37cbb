import { type Change, diffLines, diffWordsWithSpace } from "diff";

export interface Part {
  kind: "same" | "removed" | "added";
  text: string;
}

/** A comparison that would take long gives up, and reports everything as replaced. */
function parts(changes: Change[] | undefined, before: string, after: string): Part[] {
  const all: Part[] = changes?.map(({ added, removed, value }) => ({
    kind: added ? "added" : removed ? "removed" : "same",
    text: value,
  })) ?? [
    { kind: "removed", text: before },
    { kind: "added", text: after },
  ];
  return all.filter(({ text }) => text !== "");
}

export function wordParts(before: string, after: string): Part[] {
  return parts(diffWordsWithSpace(before, after, { maxEditLength: 600 }), before, after);
}

/** A run of whole lines that is the same on both sides, or differs. */
export interface Hunk {
  before: string;
  after: string;
}

export function hunks(before: string, after: string): Hunk[] {
  const found: Hunk[] = [];
  let open: Hunk | undefined;
  for (const { kind, text } of parts(diffLines(before, after, { maxEditLength: 2000 }), before, after)) {
    if (kind === "same") {
      found.push({ before: text, after: text });
      open = undefined;
      continue;
    }
    if (!open) {
      open = { before: "", after: "" };
      found.push(open);
    }
    open[kind === "removed" ? "before" : "after"] += text;
  }
  return found;
}

/** Small edits that turn one text into the other, so that a cursor between them stays put. */
export function edits(before: string, after: string): { from: number; to?: number; insert?: string }[] {
  if (before === after) return [];
  let at = 0;
  return hunks(before, after)
    .flatMap((hunk): Part[] =>
      hunk.before === hunk.after ? [{ kind: "same", text: hunk.before }] : wordParts(hunk.before, hunk.after),
    )
    .flatMap(({ kind, text }) => {
      const from = at;
      if (kind === "added") return { from, insert: text };
      at += text.length;
      return kind === "removed" ? { from, to: at } : [];
    });
}
