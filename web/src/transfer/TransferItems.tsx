import "./print.css";
import { Download, FileArchive, Import } from "lucide-react";
import { apiRoot } from "../api/client";
import { atLeast } from "../api/roles";
import type { Note, Workspace } from "../api/schema";
import { useWorkspaces } from "../api/workspaces";
import { download as downloadText } from "../ui/download";
import { MenuItem, MenuSeparator } from "../ui/Menu";
import { showImport } from "./ImportDialog";

function download(route: string) {
  Object.assign(document.createElement("a"), { href: apiRoot + route, download: "" }).click();
}

/** `text` is given for the open note, whose download then holds what is unsaved too, and works offline. */
export function NoteTransferItems({ note, text }: { note: Note; text?: () => string }) {
  const mayExport = useWorkspaces().data?.find(({ id }) => id === note.workspace_id)?.permissions.can_export;
  if (note.kind === "file" || (note.kind === "folder" && !mayExport)) return null;
  const save = () => (text ? downloadText(note.title, text()) : download(`/notes/${note.id}/content?download=true`));
  return (
    <>
      <MenuSeparator />
      {note.kind === "note" && (
        <MenuItem icon={Download} onSelect={save}>
          Download as Markdown
        </MenuItem>
      )}
      {mayExport && (
        <MenuItem icon={FileArchive} onSelect={() => download(`/export?note_id=${note.id}`)}>
          Export as a zip
        </MenuItem>
      )}
      {mayExport && atLeast(note.role, "editor") && (
        <MenuItem icon={Import} onSelect={() => showImport({ parent: note })}>
          Import into this
        </MenuItem>
      )}
    </>
  );
}

export function WorkspaceTransferItems({ workspace: { id, permissions } }: { workspace: Workspace }) {
  if (!permissions.can_export) return null;
  return (
    <>
      <MenuItem icon={Import} onSelect={() => showImport({ workspaceId: id })}>
        Import
      </MenuItem>
      <MenuItem icon={FileArchive} onSelect={() => download(`/export?workspace_id=${id}`)}>
        Export as a zip
      </MenuItem>
    </>
  );
}
