import type { Text } from "@codemirror/state";
import { frontMatterEnd } from "./frontMatter";

/** Two versions of some lines, as the hub writes them between git-style markers. Each side ends in a line break. */
export interface Conflict {
  from: number;
  to: number;
  current: string;
  incoming: string;
  /** Who wrote each side. Empty if the marker names nobody. */
  currentName: string;
  incomingName: string;
}

const nameIn = (marker: string) => /^\S+ \w+ \((.+)\)$/.exec(marker)?.[1] ?? "";

export function findConflicts(doc: Text): Conflict[] {
  const found: Conflict[] = [];
  let open: { from: number; current: string; currentName: string; incoming?: string } | undefined;
  let at = 0;
  for (const line of doc.iterLines()) {
    if (!open) {
      if (line.startsWith("<<<<<<< ")) open = { from: at, current: "", currentName: nameIn(line) };
    } else if (open.incoming === undefined) {
      if (line === "=======") open.incoming = "";
      else open.current += `${line}\n`;
    } else if (line.startsWith(">>>>>>> ")) {
      found.push({ ...open, incoming: open.incoming, incomingName: nameIn(line), to: at + line.length });
      open = undefined;
    } else open.incoming += `${line}\n`;
    at += line.length + 1;
  }
  return found;
}

const onlyConflicts = /^(?:<{7} .*\n(?:(?!>{7} ).*\n)*>{7} .*\n)*$/;
/** Front matter is at most 64 KiB, and so is each side of the conflicts about it. */
const maxDistance = 2 * 65_536;

/**
 * Where the current side of a conflict about a property stands in the front matter. The hub keeps the block valid:
 * it leaves that side there, and puts the conflict right below.
 */
export function propertyIn(doc: Text, conflict: Conflict): { from: number; to: number } | undefined {
  const end = frontMatterEnd(doc);
  const { current, incoming } = conflict;
  if (!end || ![current, incoming].every((side) => !side || /^[^\s#>|-].*?:\s/.test(side))) return;
  if (conflict.from - end > maxDistance || !onlyConflicts.test(doc.sliceString(end + 1, conflict.from))) return;
  const closing = doc.lineAt(end).from;
  const at = current ? doc.sliceString(0, closing).indexOf(`\n${current}`) + 1 : closing;
  return at ? { from: at, to: at + current.length } : undefined;
}

/** The changes that leave only the chosen lines. A chosen property goes into the front matter. */
export function resolveConflict(doc: Text, conflict: Conflict, chosen: string) {
  const property = propertyIn(doc, conflict);
  if (!property) return [replace(doc, conflict, chosen)];
  return [{ ...property, insert: chosen }, replace(doc, conflict, "")];
}

function replace(doc: Text, { from, to }: Conflict, chosen: string) {
  if (to < doc.length) return { from, to: to + 1, insert: chosen };
  return { from, to, insert: chosen.replace(/\n$/, "") };
}
