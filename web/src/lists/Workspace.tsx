import { Compass, Ellipsis, NotebookPen, SquarePen, UserPlus } from "lucide-react";
import { lazy, type ReactNode, Suspense, useState } from "react";
import { Link } from "wouter";
import type { Workspace } from "../api/schema";
import { useWorkspaces, workspaceName } from "../api/workspaces";
import { createNote } from "../notes/actions";
import { WorkspaceMenuItems } from "../notes/NoteMenu";
import { Button, IconButton } from "../ui/Button";
import { Loaded, Loading } from "../ui/Loaded";
import { Menu } from "../ui/Menu";
import { Empty, Page } from "../ui/Page";
import { useHomeId } from "./Home";
import { LevelList, NoteList } from "./NoteList";

const HomeNote = lazy(() => import("./HomeNote"));

export function WorkspacePage({ id }: { id: string }) {
  return <WithWorkspace id={id}>{(workspace) => <Overview workspace={workspace} />}</WithWorkspace>;
}

export function WithWorkspace({ id, children }: { id: string; children: (workspace: Workspace) => ReactNode }) {
  const query = useWorkspaces();
  return (
    <Loaded query={query}>
      {(workspaces) => {
        const workspace = workspaces.find((other) => other.id === id);
        if (workspace) return children(workspace);
        if (query.isFetching) return <Loading />;
        return (
          <Empty icon={Compass} title="This workspace is not available">
            It may have been deleted, or you are not a member.
          </Empty>
        );
      }}
    </Loaded>
  );
}

function Overview({ workspace }: { workspace: Workspace }) {
  const [recent, setRecent] = useState(false);
  const homeId = useHomeId(workspace);
  const { id, personal, permissions } = workspace;
  const actions = (
    <>
      {!personal && permissions.can_create_invites && (
        <Link href={`/workspaces/${id}/settings?section=team`} className="button">
          <UserPlus />
          Invite
        </Link>
      )}
      {permissions.can_create_notes && (
        <Button variant="primary" icon={SquarePen} onClick={() => createNote({ workspace_id: id })}>
          New note
        </Button>
      )}
      <Menu trigger={<IconButton icon={Ellipsis} label="Workspace actions" />}>
        <WorkspaceMenuItems workspace={workspace} />
      </Menu>
    </>
  );
  const empty = (
    <Empty icon={NotebookPen} title="No notes yet">
      {permissions.can_create_notes
        ? "Write the first one here, or connect a folder of Markdown files."
        : "Notes appear here when an editor adds them."}
    </Empty>
  );
  const description = workspace.description || (personal && "Only you see these notes, until you share one.");
  return (
    <Page title={workspaceName(workspace)} description={description} actions={actions}>
      {homeId && (
        <Suspense>
          <HomeNote id={homeId} />
        </Suspense>
      )}
      <div className="stack">
        <div className="tabs">
          <button type="button" aria-pressed={!recent} onClick={() => setRecent(false)}>
            Contents
          </button>
          <button type="button" aria-pressed={recent} onClick={() => setRecent(true)}>
            Recently changed
          </button>
        </div>
        {recent ? (
          <NoteList filter={{ workspace_id: id }} empty={empty} />
        ) : (
          <LevelList level={{ workspace_id: id, top: true }} empty={empty} />
        )}
      </div>
    </Page>
  );
}
