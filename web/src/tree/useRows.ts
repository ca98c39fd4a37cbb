import { useQueries } from "@tanstack/react-query";
import { useEffect, useMemo, useState } from "react";
import { type Level, levelQuery } from "../api/notes";
import type { Note } from "../api/schema";
import { useWorkspaces, workspaceName } from "../api/workspaces";
import { preference, useStore } from "../ui/store";
import { flatten, type Root, type Row, sharedRoot } from "./rows";

/** Which rows the user has opened or closed. Roots start open and notes closed. */
const toggled = preference<Record<string, boolean>>("tree", {});

export function setExpanded(ids: string[], expanded: boolean): void {
  if (ids.every((id) => toggled.get()[id] === expanded)) return;
  const others = Object.entries(toggled.get()).filter(([id]) => !ids.includes(id));
  toggled.set(Object.fromEntries([...others.slice(-300), ...ids.map((id) => [id, expanded])]));
}

function levelOf(row: Row): Level {
  return row.note ? { parent_id: row.id } : { workspace_id: row.id, top: true };
}

const sharedLevel: Level = { shared: true, top: true };

const onlyData = (results: { data: Note[] | undefined }[]) => results.map(({ data }) => data);

/** The visible rows. Only open levels are fetched, so a large workspace costs no more than a small one. */
export function useRows(): Row[] {
  const workspaces = useWorkspaces().data;
  const open = useStore(toggled);
  const [wanted, setWanted] = useState<[string, Level][]>([[sharedRoot, sharedLevel]]);
  const loaded = useQueries({ queries: wanted.map(([, level]) => levelQuery(level)), combine: onlyData });

  const rows = useMemo(() => {
    const levels = new Map(wanted.flatMap(([id], index) => (loaded[index] ? [[id, loaded[index]] as const] : [])));
    const roots: Root[] = (workspaces ?? []).map((workspace) => ({
      id: workspace.id,
      label: workspaceName(workspace),
      workspace,
    }));
    if (levels.get(sharedRoot)?.length) roots.push({ id: sharedRoot, label: "Shared with me" });
    return flatten(roots, (id, isRoot) => open[id] ?? isRoot, levels);
  }, [workspaces, open, wanted, loaded]);

  useEffect(() => {
    const next = new Map([[sharedRoot, sharedLevel]]);
    for (const row of rows) if (row.expanded && !next.has(row.id)) next.set(row.id, levelOf(row));
    setWanted((old) => (old.map(([id]) => id).join() === [...next.keys()].join() ? old : [...next]));
  }, [rows]);

  return rows;
}
