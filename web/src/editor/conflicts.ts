import type { Text } from "@codemirror/state";

/** Two versions of some lines, as the hub writes them between git-style markers. Each side ends in a line break. */
export interface Conflict {
  from: number;
  to: number;
  current: string;
  incoming: string;
}

export function findConflicts(doc: Text): Conflict[] {
  const found: Conflict[] = [];
  let open: { from: number; current: string; incoming?: string } | undefined;
  let at = 0;
  for (const line of doc.iterLines()) {
    if (!open) {
      if (line.startsWith("<<<<<<< ")) open = { from: at, current: "" };
    } else if (open.incoming === undefined) {
      if (line === "=======") open.incoming = "";
      else open.current += `${line}\n`;
    } else if (line.startsWith(">>>>>>> ")) {
      found.push({ ...open, incoming: open.incoming, to: at + line.length });
      open = undefined;
    } else open.incoming += `${line}\n`;
    at += line.length + 1;
  }
  return found;
}

/** The change that leaves only the chosen lines. */
export function settle(doc: Text, { from, to }: Conflict, chosen: string) {
  if (to < doc.length) return { from, to: to + 1, insert: chosen };
  return { from, to, insert: chosen.replace(/\n$/, "") };
}
