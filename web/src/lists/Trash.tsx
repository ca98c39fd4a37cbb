import { Trash2 } from "lucide-react";
import { atLeast } from "../api/roles";
import { restoreNote } from "../notes/actions";
import { Button } from "../ui/Button";
import { Empty, Page } from "../ui/Page";
import { NoteList } from "./NoteList";

export function TrashPage() {
  return (
    <Page title="Trash" description="A deleted note stays here for 30 days, with everything that was inside it.">
      <NoteList
        filter={{ trashed: true, top: true }}
        empty={<Empty icon={Trash2} title="The trash is empty" />}
        end={(note) =>
          atLeast(note.role, "admin") && (
            <Button small aria-label={`Restore ${note.title}`} onClick={() => restoreNote(note)}>
              Restore
            </Button>
          )
        }
      />
    </Page>
  );
}
