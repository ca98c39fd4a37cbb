import { useQuery } from "@tanstack/react-query";
import { X } from "lucide-react";
import { api, ok, refresh } from "../api/client";
import { levelQuery } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Workspace } from "../api/schema";
import { workspaceName } from "../api/workspaces";
import { chooseNote } from "../notes/ChooseNote";
import { toast } from "../ui/Toast";

const usualTitles = ["home", "readme", "welcome", "index"];

/** The id of the note that an admin chose or, without one, of a note at the top that is named like a home page. */
export function useHomeId({ id, home_id }: Workspace): string | undefined {
  const top = useQuery(levelQuery({ workspace_id: id, top: true })).data;
  const named = (wanted: string) => top?.find(({ kind, title }) => kind === "note" && title.toLowerCase() === wanted);
  return home_id ?? usualTitles.map(named).find(Boolean)?.id;
}

export function askForHome(workspace: Workspace): void {
  async function choose(note?: { id: string; title: string }) {
    const params = { path: { id: workspace.id } };
    await ok(api.PATCH("/workspaces/{id}", { params, body: { home_id: note?.id ?? "" } }));
    await refresh(queryKeys.workspaces);
    if (note) toast(`“${note.title}” is the home page of ${workspaceName(workspace)}`);
  }
  chooseNote({
    title: "Home page",
    label: "Find a note",
    among: { workspace_id: workspace.id, kind: "note" },
    hint: "It shows on the workspace's page, to the members who may read it.",
    onPick: choose,
    others: workspace.home_id ? [{ label: "No chosen home page", icon: <X />, run: choose }] : [],
  });
}
