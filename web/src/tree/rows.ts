import type { Note, Workspace } from "../api/schema";

/** A row of the sidebar's tree: a workspace, "Shared with me", a note, or a line that says a level is empty. */
export interface Row {
  /** Unique among the rows. Its id would not be: a shared note can also stand in its workspace. */
  key: string;
  id: string;
  label: string;
  depth: number;
  parent?: Row;
  position: number;
  siblings: number;
  /** Undefined for a row that has no children. */
  expanded?: boolean;
  note?: Note;
  workspace?: Workspace;
  filler?: boolean;
}

/** The id of the root that holds what others have shared. */
export const sharedRoot = "shared";

export type Root = Pick<Row, "id" | "label" | "workspace">;

/** Lists the visible rows of the tree. `levels` holds the children, in order, of each open row that has been loaded. */
export function flatten(roots: Root[], isOpen: (id: string, isRoot: boolean) => boolean, levels: Map<string, Note[]>) {
  const rows: Row[] = [];
  const newest = newestVersions(levels);
  const add = (row: Row) => {
    rows.push(row);
    // A note's files are its attachments, which its own page lists.
    const shows = (note: Note) =>
      (note.kind !== "file" || row.note?.kind !== "note") &&
      (row.id === sharedRoot || note.version === newest.get(note.id));
    const children = row.expanded ? levels.get(row.id)?.filter(shows) : undefined;
    const depth = row.depth + 1;
    if (children?.length === 0 && !row.note) {
      const key = `${row.id}-empty`;
      rows.push({ key, id: key, label: "No notes yet", depth, parent: row, position: 1, siblings: 1, filler: true });
    }
    children?.forEach((note, index) => {
      // Levels are fetched one by one, so just after a move they can disagree and form a loop.
      if (isUnder(row, note.id)) return;
      const { id, title: label } = note;
      const expanded = note.has_children && !note.attachments_only ? isOpen(id, false) : undefined;
      const place = { depth, parent: row, position: index + 1, siblings: children.length };
      add({ key: `${row.key}_${id}`, id, label, note, expanded, ...place });
    });
  };
  roots.forEach((root, index) => {
    const place = { depth: 0, position: index + 1, siblings: roots.length };
    add({ ...root, key: root.id, expanded: isOpen(root.id, true), ...place });
  });
  return rows;
}

/**
 * Levels are fetched one by one, so for a moment a note that has moved is in two of them.
 * A move gives it a new version, which tells where it is now.
 */
function newestVersions(levels: Map<string, Note[]>): Map<string, number> {
  const newest = new Map<string, number>();
  for (const [parentId, notes] of levels) {
    if (parentId === sharedRoot) continue;
    for (const { id, version } of notes) newest.set(id, Math.max(version, newest.get(id) ?? 0));
  }
  return newest;
}

export function notesOf(rows: Row[]): Note[] {
  return rows.flatMap(({ note }) => note ?? []);
}

/** Whether the row is the note with this id, or lies below it. */
export function isUnder(row: Row | undefined, id: string): boolean {
  return row !== undefined && (row.id === id || isUnder(row.parent, id));
}
