import { Trash2 } from "lucide-react";
import { api, ok, refresh } from "../api/client";
import { forNote } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import { atLeast } from "../api/roles";
import type { Note } from "../api/schema";
import { restoreNotes } from "../notes/organize";
import { may } from "../notes/powers";
import { Button, IconButton } from "../ui/Button";
import { ask } from "../ui/Dialog";
import { Empty, Page } from "../ui/Page";
import { NoteList } from "./NoteList";

function askToPurge({ id, title }: Note) {
  ask({
    title: `Delete “${title}” for good?`,
    body: "Its history and everything inside it are erased too. This cannot be undone.",
    action: "Delete for good",
    danger: true,
    onConfirm: () => ok(api.POST("/notes/{id}/purge", forNote(id))).then(() => refresh(queryKeys.notes.all)),
  });
}

export function TrashPage() {
  const actions = (note: Note) => (
    <>
      {may(note, "organize") && (
        <Button small aria-label={`Restore ${note.title}`} onClick={() => restoreNotes([note])}>
          Restore
        </Button>
      )}
      {atLeast(note.role, "admin") && (
        <IconButton icon={Trash2} label={`Delete ${note.title} for good`} onClick={() => askToPurge(note)} />
      )}
    </>
  );
  return (
    <Page title="Trash" description="A deleted note stays here for 30 days, with everything that was inside it.">
      <NoteList
        filter={{ trashed: true, top: true }}
        empty={<Empty icon={Trash2} title="The trash is empty" />}
        end={actions}
      />
    </Page>
  );
}
