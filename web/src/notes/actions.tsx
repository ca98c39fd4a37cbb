import { navigate } from "wouter/use-browser-location";
import { api, ok, queryClient, refresh } from "../api/client";
import { noteQuery, uploadFile } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import { atLeast } from "../api/roles";
import { checkRoom } from "../api/room";
import type { Note, NoteDraft } from "../api/schema";
import { useMe } from "../api/session";
import { useWorkspaces } from "../api/workspaces";
import { signedInUser } from "../saving/sender";
import { saveTitle, unsentTitles } from "../saving/titles";
import { setExpanded } from "../tree/useRows";
import { ask } from "../ui/Dialog";
import { TextField } from "../ui/Field";
import { messageOf } from "../ui/Notice";
import { attempt, toast } from "../ui/Toast";
import { count } from "../ui/words";
import { offerToRelink } from "./linking";

/** Inside a note, or at the top of a workspace. */
export interface Parent {
  parent_id?: string;
  workspace_id?: string;
}

/** Where a new note goes, and what it starts from. */
export interface Start extends Parent {
  template_id?: string;
}

export function inside(note: Note): Start {
  return { parent_id: note.id, template_id: note.default_template_id };
}

export function timeZone(): string | undefined {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return zone === "Etc/Unknown" ? undefined : zone;
}

export interface Place extends Parent {
  workspace_id: string;
  label: string;
}

export const untitled = "Untitled";

export function canAddTo(note: Note): boolean {
  return note.kind !== "file" && !note.trashed_at && atLeast(note.role, "editor");
}

export function reveal({ parent_id, workspace_id }: Parent) {
  setExpanded([parent_id ?? workspace_id ?? ""], true);
  return refresh(queryKeys.notes.all, queryKeys.note.all, queryKeys.links.all);
}

export async function create({ parent_id, workspace_id }: Parent, draft: NoteDraft): Promise<void> {
  const note = await ok(api.POST("/notes", { body: { parent_id, workspace_id, ...draft } }));
  // Without this the title's field would appear a moment later, and miss the first letters.
  queryClient.setQueryData(noteQuery(note.id).queryKey, note);
  void reveal(note);
  navigate(`/notes/${note.id}`, { state: { created: true } });
  if (note.restricted) toast("This note is restricted, since its template is. Share it to let others read it.");
}

export function createNote({ template_id, ...parent }: Start, title = untitled): Promise<void> {
  return attempt(() => create(parent, { title, template_id, time_zone: template_id && timeZone() }));
}

/** Finds where the user most likely wants a new note: the workspace on screen, or else their own. */
export function useNearestWorkspace(): (() => string) | undefined {
  const personalId = useMe().personal_workspace_id;
  const workspaces = useWorkspaces().data;
  if (!personalId) return undefined;
  return () => {
    const [, kind, id = ""] = location.pathname.split("/");
    const shown = kind === "notes" ? queryClient.getQueryData(noteQuery(id).queryKey)?.workspace_id : id;
    return workspaces?.find(({ id, permissions }) => id === shown && permissions.can_create_notes)?.id ?? personalId;
  };
}

export function useNewNote(): ((title?: string) => void) | undefined {
  const nearest = useNearestWorkspace();
  return nearest && ((title) => void createNote({ workspace_id: nearest() }, title));
}

export function askForFolder(parent: Parent): void {
  ask({
    title: "New folder",
    body: <TextField label="Name" name="title" required maxLength={500} />,
    action: "Create",
    onConfirm: (field) => create(parent, { title: field("title"), kind: "folder" }),
  });
}

/** Stops at the first failure, and says which files are left. */
async function uploadInTurn(files: File[], parent: Parent) {
  for (const [done, file] of files.entries()) {
    try {
      await checkRoom({ parent_id: parent.parent_id, workspace_id: parent.workspace_id, size: file.size });
      await uploadFile(file, file.name, parent).finally(() => reveal(parent));
    } catch (error) {
      const later = files.length - done - 1;
      const rest = later ? `, or the ${count(later, "file")} after it` : "";
      throw new Error(`Could not upload “${file.name}”${rest}. ${messageOf(error)}`);
    }
  }
}

export function askForFiles(parent: Parent): void {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.onchange = () =>
    attempt(async () => {
      const files = [...(input.files ?? [])];
      toast(`Uploading ${count(files.length, "file")}…`);
      await uploadInTurn(files, parent);
      toast(`Uploaded ${count(files.length, "file")}`);
    });
  input.click();
}

export function askForWorkspace(): void {
  ask({
    title: "New workspace",
    body: (
      <>
        <TextField
          label="Name"
          name="name"
          required
          hint="A team, a project or a client. You invite its members next."
        />
        <TextField label="Description (optional)" name="description" />
      </>
    ),
    action: "Create",
    async onConfirm(field) {
      const { id } = await ok(
        api.POST("/workspaces", { body: { name: field("name"), description: field("description") } }),
      );
      await refresh(queryKeys.workspaces);
      navigate(`/workspaces/${id}`);
    },
  });
}

/** Renames a note. Links to its former title keep working, and the user is offered to update them. */
export async function rename(note: Note, title: string): Promise<void> {
  const userId = signedInUser();
  if (!userId) throw new Error("You are signed out");
  if (title === note.title && !unsentTitles(userId).some(({ noteId }) => noteId === note.id)) return;
  if (!(await saveTitle(userId, note.id, title))) return;
  await offerToRelink([note], "renamed");
}

export function askToRename(note: Note): void {
  const stem = note.kind === "file" ? note.title.replace(/(?<=.)\.\w+$/, "") : note.title;
  ask({
    title: "Rename",
    body: (
      <TextField
        label="Title"
        name="title"
        defaultValue={note.title}
        required
        maxLength={500}
        onFocus={({ target }) => target.setSelectionRange(0, stem.length)}
      />
    ),
    action: "Rename",
    onConfirm: (field) => rename(note, field("title").trim()),
  });
}
