import "./icon.css";
import { SmilePlus } from "lucide-react";
import { api, ok, refresh } from "../api/client";
import { forNote, noteSaved } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import type { Note } from "../api/schema";
import { BareButton } from "../ui/Button";
import { showDialog } from "../ui/Dialog";
import { attempt } from "../ui/Toast";

async function setIcon(note: Note, icon: string) {
  const saved = await ok(api.PATCH("/notes/{id}", { ...forNote(note.id), body: { icon } }));
  // The answer leaves out an icon that has been removed.
  noteSaved({ ...saved, icon: saved.icon });
  await refresh(queryKeys.notes.all, queryKeys.note.all);
}

function askForIcon(note: Note): Promise<void> {
  return attempt(async () => {
    const { IconPicker } = await import("./IconPicker");
    showDialog((close) => {
      const pick = (icon: string) => {
        close();
        void attempt(() => setIcon(note, icon));
      };
      return <IconPicker current={note.icon} onPick={pick} onClose={close} />;
    });
  });
}

/** A note's icon above its title, which an editor clicks to change or to add. */
export function HeaderIcon({ note, editable }: { note: Note; editable: boolean }) {
  if (!editable || note.kind === "file") return note.icon && <span className="header-icon">{note.icon}</span>;
  return (
    <BareButton
      className={note.icon ? "header-icon" : "add-icon row muted small"}
      aria-label={note.icon && "Change the icon"}
      title={note.icon && "Change the icon"}
      onClick={() => askForIcon(note)}
    >
      {note.icon ?? (
        <>
          <SmilePlus />
          Add an icon
        </>
      )}
    </BareButton>
  );
}
