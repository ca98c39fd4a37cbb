import "./print.css";
import { Download, Import, Printer } from "lucide-react";
import { apiRoot } from "../api/client";
import { atLeast } from "../api/roles";
import type { Note, Workspace } from "../api/schema";
import { useWorkspaces } from "../api/workspaces";
import { MenuItem } from "../ui/Menu";
import { showImport } from "./ImportDialog";

function download(route: string) {
  Object.assign(document.createElement("a"), { href: apiRoot + route, download: "" }).click();
}

export function NoteTransferItems({ note }: { note: Note }) {
  const mayExport = useWorkspaces().data?.find(({ id }) => id === note.workspace_id)?.permissions.can_export;
  if (note.kind === "file") return null;
  return (
    <>
      {note.kind === "note" && location.pathname === `/notes/${note.id}` && (
        <MenuItem icon={Printer} onSelect={() => setTimeout(print)}>
          Print
        </MenuItem>
      )}
      {note.kind === "note" && (
        <MenuItem icon={Download} onSelect={() => download(`/notes/${note.id}/content?download=true`)}>
          Download as Markdown
        </MenuItem>
      )}
      {mayExport && (
        <MenuItem icon={Download} onSelect={() => download(`/export?note_id=${note.id}`)}>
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
      <MenuItem icon={Download} onSelect={() => download(`/export?workspace_id=${id}`)}>
        Export as a zip
      </MenuItem>
    </>
  );
}
