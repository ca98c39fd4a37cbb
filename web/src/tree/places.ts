import { atLeast } from "../api/roles";
import type { Place } from "../notes/actions";
import type { Position } from "../notes/organize";
import { may } from "../notes/powers";
import { isUnder, type Row } from "./rows";

/** Where a drop on a row puts things. */
export type Zone = "before" | "inside" | "after";

export interface Target {
  place: Place;
  position?: Position;
}

function placeIn(row: Row | undefined): Place | undefined {
  if (!row) return undefined;
  const { note, workspace, label } = row;
  if (workspace?.permissions.can_create_notes) return { workspace_id: workspace.id, label };
  if (!note || note.kind === "file" || !atLeast(note.role, "editor")) return undefined;
  return { workspace_id: note.workspace_id, parent_id: note.id, label };
}

/** Whoever may add to a level may order it. */
export const mayReorder = (row: Row) => !!row.note && !!placeIn(row.parent);

export function siblingsOf(rows: Row[], row: Row): Row[] {
  return rows.filter((other) => other.parent?.key === row.parent?.key);
}

export function mayPut(held: Row[], row: Row, zone: Zone): boolean {
  const parent = zone === "inside" ? row : row.parent;
  if (!placeIn(parent) || held.some(({ id }) => isUnder(row, id))) return false;
  const arriving = held.filter((other) => other.parent?.id !== parent?.id);
  return arriving.every(({ note }) => may(note, "organize")) && (zone !== "inside" || arriving.length > 0);
}

/** Where some rows go if they are put on another, or undefined if they cannot. */
export function targetOf(rows: Row[], held: Row[], row: Row, zone: Zone): Target | undefined {
  const place = placeIn(zone === "inside" ? row : row.parent);
  if (!place || !mayPut(held, row, zone)) return undefined;
  if (zone === "inside") return { place };
  const staying = siblingsOf(rows, row).filter(({ id }) => !held.some((other) => other.id === id));
  const at = staying.findIndex(({ key }) => key === row.key);
  return { place, position: { beforeId: staying[zone === "before" ? at : at + 1]?.id } };
}

/** The edges of a row stand for the places beside it. On a row that takes nothing inside, they meet in the middle. */
export function zoneAt(held: Row[], row: Row, fromTop: number): Zone {
  if (!row.note) return "inside";
  const edge = placeIn(row) ? 0.28 : 0.5;
  const zone = fromTop < edge ? "before" : fromTop >= 1 - edge ? "after" : "inside";
  return mayPut(held, row, zone) ? zone : "inside";
}

export type Step = "up" | "down" | "in" | "out";

/** Where one step takes some rows of one level: past a sibling, into the one above, or out to after their parent. */
export function targetOfStep(rows: Row[], held: Row[], step: Step): Target | undefined {
  const [first, last] = [held[0], held.at(-1)];
  if (!first || !last || held.some(({ parent }) => parent !== first.parent)) return undefined;
  const siblings = siblingsOf(rows, first);
  const [above, below] = [siblings[first.position - 2], siblings[last.position]];
  const steps: Record<Step, [Row | undefined, Zone]> = {
    up: [above, "before"],
    down: [below, "after"],
    in: [above, "inside"],
    out: [first.parent, "after"],
  };
  const [row, zone] = steps[step];
  return row && targetOf(rows, held, row, zone);
}
