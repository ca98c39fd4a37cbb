import { Plus, X } from "lucide-react";
import { navigate } from "wouter/use-browser-location";
import { api, ok, queryClient, refresh } from "../api/client";
import { forNote, levelQuery } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Note } from "../api/schema";
import { workspacesQuery } from "../api/workspaces";
import { attempt, toast } from "../ui/Toast";
import { create, createNote, type Parent, reveal, timeZone, untitled } from "./actions";
import { chooseNote } from "./ChooseNote";
import { copyNote } from "./organize";

const starter = "Written on {{date}} at {{time}}.\n\n## About {{title}}\n\n";

export function mayAddTemplates(workspaceId: string): boolean {
  const workspaces = queryClient.getQueryData(workspacesQuery.queryKey);
  return workspaces?.some(({ id, permissions }) => id === workspaceId && permissions.can_create_notes) ?? false;
}

/** Returns the workspace's Templates folder as a place, and makes it if there is none. */
async function templatesFolder(workspace_id: string): Promise<Parent> {
  const top = await queryClient.fetchQuery({ ...levelQuery({ workspace_id, top: true }), staleTime: 0 });
  const folder =
    top.find(({ title, kind }) => kind !== "file" && title.toLowerCase() === "templates") ??
    (await ok(api.POST("/notes", { body: { workspace_id, title: "Templates", kind: "folder" } })));
  return { parent_id: folder.id };
}

export function saveAsTemplate(note: Note): Promise<void> {
  return attempt(async () => {
    const { title } = await copyNote(note, await templatesFolder(note.workspace_id));
    toast(`“${title}” is a template now. It can use {{title}}, {{date}} and {{time}}.`);
  });
}

function writeTemplate(workspaceId: string) {
  const run = async () => create(await templatesFolder(workspaceId), { title: untitled, body: starter });
  return mayAddTemplates(workspaceId) ? [{ label: "Write a new template", icon: <Plus />, run }] : [];
}

export function askForTemplate(parent: Parent, workspace_id: string): void {
  chooseNote({
    title: "New from template",
    label: "Find a template",
    among: { workspace_id, templates: true, order: "tree" },
    hint: "Templates are the notes in this workspace's Templates folder.",
    onPick: ({ id }) => createNote({ ...parent, template_id: id }),
    others: writeTemplate(workspace_id),
  });
}

export function askForDefaultTemplate(folder: Note): void {
  async function choose(template?: Note) {
    await ok(api.PATCH("/notes/{id}", { ...forNote(folder.id), body: { default_template_id: template?.id ?? "" } }));
    await refresh(queryKeys.notes.all, queryKeys.note.one(folder.id));
    toast(`New notes in “${folder.title}” start ${template ? `from “${template.title}”` : "empty"}`);
  }
  const none = folder.default_template_id ? [{ label: "No template", icon: <X />, run: choose }] : [];
  chooseNote({
    title: "Default template",
    label: "Find a template",
    among: { workspace_id: folder.workspace_id, templates: true, order: "tree" },
    hint: `Every new note in “${folder.title}” starts from it.`,
    onPick: choose,
    others: [...none, ...writeTemplate(folder.workspace_id)],
  });
}

/** Opens the note with today's date in the personal workspace, which the hub makes if there is none. */
export function openToday(): Promise<void> {
  return attempt(async () => {
    const note = await ok(api.POST("/notes/today", { body: { time_zone: timeZone() } }));
    void reveal(note);
    navigate(`/notes/${note.id}`, { state: { created: note.version === 1 } });
  });
}
