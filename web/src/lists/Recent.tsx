import { NotebookPen, Plus, SquarePen, Users } from "lucide-react";
import { useHub } from "../api/session";
import { askForWorkspace, useNewNote } from "../notes/actions";
import { Button } from "../ui/Button";
import { Empty, Page } from "../ui/Page";
import { NoteList } from "./NoteList";

const nothingShared = (
  <Empty icon={Users} title="Nothing is shared with you yet">
    A note appears here when somebody shares it with you or with one of your groups.
  </Empty>
);

export function RecentPage() {
  const newNote = useNewNote();
  const mayCreate = useHub().data?.can_create_workspaces;
  const actions = (
    <>
      <Button variant="primary" icon={SquarePen} onClick={() => newNote?.()}>
        Write a note
      </Button>
      {mayCreate && (
        <Button icon={Plus} onClick={askForWorkspace}>
          Create a workspace
        </Button>
      )}
    </>
  );
  const welcome = (
    <Empty icon={NotebookPen} title="No notes yet" actions={actions}>
      Notes in your personal workspace are yours alone until you share them. A team workspace is for writing together.
    </Empty>
  );
  return (
    <Page title="Recent">
      <NoteList filter={{}} empty={newNote ? welcome : nothingShared} />
    </Page>
  );
}

export function SharedPage() {
  return (
    <Page title="Shared with me">
      <NoteList filter={{ shared: true }} empty={nothingShared} />
    </Page>
  );
}
