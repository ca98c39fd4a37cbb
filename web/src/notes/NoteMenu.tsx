import {
  Bookmark,
  Copy,
  FilePlus,
  FolderInput,
  FolderPlus,
  House,
  LayoutTemplate,
  Link,
  Pencil,
  Settings,
  Share2,
  Star,
  StarOff,
  Trash2,
  Upload,
  UsersRound,
} from "lucide-react";
import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import { hasStatus } from "../api/client";
import { atLeast } from "../api/roles";
import type { Note, Workspace } from "../api/schema";
import { useMe } from "../api/session";
import { askForHome } from "../lists/Home";
import { showShare } from "../share/ShareDialog";
import { NoteTransferItems, WorkspaceTransferItems } from "../transfer/TransferItems";
import { copyText } from "../ui/Copy";
import { MenuItem, MenuSeparator } from "../ui/Menu";
import { attempt, toast } from "../ui/Toast";
import { askForFiles, askForFolder, askToRename, canAddTo, createNote, inside, type Start } from "./actions";
import { showLabels } from "./Labels";
import { showMove } from "./MoveDialog";
import { copyNote, setFavorite, trashNotes } from "./organize";
import { may, mayOpenShare } from "./powers";
import { askForDefaultTemplate, askForTemplate, mayAddTemplates, saveAsTemplate } from "./templates";

function AddItems({ parent, workspaceId }: { parent: Start; workspaceId: string }) {
  return (
    <>
      <MenuItem icon={FilePlus} onSelect={() => createNote(parent)}>
        New note inside
      </MenuItem>
      <MenuItem icon={LayoutTemplate} onSelect={() => askForTemplate(parent, workspaceId)}>
        New from template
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

/** Somebody who may not add notes beside the original gets the copy in their personal workspace. */
function duplicate(note: Note, personalId: string | undefined): Promise<void> {
  return attempt(async () => {
    try {
      if (atLeast(note.role, "editor")) return await copyNote(note);
    } catch (error) {
      if (!personalId || !hasStatus(error, 403)) throw error;
    }
    await copyNote(note, { workspace_id: personalId });
    toast("You may not add notes beside the original, so the copy is in your personal workspace.");
  });
}

interface NoteMenuProps {
  note: Note;
  text?: () => string;
  /** More ways to move it. */
  children?: ReactNode;
}

/** What the user's role and powers allow them to do with a note, and nothing else. */
export function NoteMenuItems({ note, text, children }: NoteMenuProps) {
  const personalId = useMe().personal_workspace_id;
  const mayOrganize = may(note, "organize");
  return (
    <>
      {canAddTo(note) && <AddItems parent={inside(note)} workspaceId={note.workspace_id} />}
      {mayOpenShare(note) && (
        <MenuItem icon={Share2} onSelect={() => showShare(note)}>
          Share
        </MenuItem>
      )}
      <MenuItem icon={Link} onSelect={() => copyText(`${location.origin}/notes/${note.id}`, "Link copied")}>
        Copy link
      </MenuItem>
      <MenuItem icon={note.favorite ? StarOff : Star} onSelect={() => setFavorite(note, !note.favorite)}>
        {note.favorite ? "Remove from favourites" : "Add to favourites"}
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
        <MenuItem icon={FolderInput} onSelect={() => showMove([note])}>
          Move
        </MenuItem>
      )}
      {children}
      {(personalId || atLeast(note.role, "editor")) && (
        <MenuItem icon={Copy} onSelect={() => duplicate(note, personalId)}>
          Duplicate
        </MenuItem>
      )}
      {note.kind === "note" && mayAddTemplates(note.workspace_id) && (
        <MenuItem icon={LayoutTemplate} onSelect={() => saveAsTemplate(note)}>
          Save as template
        </MenuItem>
      )}
      {canAddTo(note) && (note.kind === "folder" || note.has_children || note.default_template_id) && (
        <MenuItem icon={LayoutTemplate} onSelect={() => askForDefaultTemplate(note)}>
          Default template
        </MenuItem>
      )}
      <NoteTransferItems note={note} text={text} />
      {mayOrganize && (
        <>
          <MenuSeparator />
          <MenuItem icon={Trash2} danger onSelect={() => trashNotes([note])}>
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
      {workspace.permissions.can_create_notes && (
        <AddItems parent={{ workspace_id: workspace.id }} workspaceId={workspace.id} />
      )}
      <WorkspaceTransferItems workspace={workspace} />
      {workspace.permissions.can_manage_settings && (
        <MenuItem icon={House} onSelect={() => askForHome(workspace)}>
          Choose the home page
        </MenuItem>
      )}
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
