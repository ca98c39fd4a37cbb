import {
  Bookmark,
  FilePlus,
  FolderInput,
  FolderPlus,
  Link,
  Pencil,
  Settings,
  Share2,
  Trash2,
  Upload,
  UsersRound,
} from "lucide-react";
import { navigate } from "wouter/use-browser-location";
import { atLeast } from "../api/roles";
import type { Note, Workspace } from "../api/schema";
import { showShare } from "../share/ShareDialog";
import { NoteTransferItems, WorkspaceTransferItems } from "../transfer/TransferItems";
import { copyText } from "../ui/Copy";
import { MenuItem, MenuSeparator } from "../ui/Menu";
import { askForFiles, askForFolder, askToRename, canAddTo, createNote, type Parent, trashNote } from "./actions";
import { showLabels } from "./Labels";
import { showMove } from "./MoveDialog";
import { may, mayOpenShare } from "./powers";

function AddItems({ parent }: { parent: Parent }) {
  return (
    <>
      <MenuItem icon={FilePlus} onSelect={() => createNote(parent)}>
        New note inside
      </MenuItem>
      <MenuItem icon={FolderPlus} onSelect={() => askForFolder(parent)}>
        New folder inside
      </MenuItem>
      <MenuItem icon={Upload} onSelect={() => askForFiles(parent)}>
        Upload files
      </MenuItem>
      <MenuSeparator />
    </>
  );
}

/** What the user's role and powers allow them to do with a note, and nothing else. */
export function NoteMenuItems({ note, text }: { note: Note; text?: () => string }) {
  const mayOrganize = may(note, "organize");
  return (
    <>
      {canAddTo(note) && <AddItems parent={{ parent_id: note.id }} />}
      {mayOpenShare(note) && (
        <MenuItem icon={Share2} onSelect={() => showShare(note)}>
          Share
        </MenuItem>
      )}
      <MenuItem icon={Link} onSelect={() => copyText(`${location.origin}/notes/${note.id}`, "Link copied")}>
        Copy link
      </MenuItem>
      <MenuItem icon={Bookmark} onSelect={() => showLabels(note.id)}>
        Categories
      </MenuItem>
      {atLeast(note.role, "editor") && (
        <MenuItem icon={Pencil} onSelect={() => askToRename(note)}>
          Rename
        </MenuItem>
      )}
      {mayOrganize && (
        <MenuItem icon={FolderInput} onSelect={() => showMove(note)}>
          Move
        </MenuItem>
      )}
      <NoteTransferItems note={note} text={text} />
      {mayOrganize && (
        <>
          <MenuSeparator />
          <MenuItem icon={Trash2} danger onSelect={() => trashNote(note)}>
            Move to the trash
          </MenuItem>
        </>
      )}
    </>
  );
}

export function WorkspaceMenuItems({ workspace }: { workspace: Workspace }) {
  const settings = `/workspaces/${workspace.id}/settings`;
  return (
    <>
      {workspace.permissions.can_create_notes && <AddItems parent={{ workspace_id: workspace.id }} />}
      <WorkspaceTransferItems workspace={workspace} />
      {!workspace.personal && (
        <MenuItem icon={UsersRound} onSelect={() => navigate(`${settings}?section=team`)}>
          Members
        </MenuItem>
      )}
      <MenuItem icon={Settings} onSelect={() => navigate(settings)}>
        Workspace settings
      </MenuItem>
    </>
  );
}
