import "./inside.css";
import { useQuery } from "@tanstack/react-query";
import { Folder, LayoutTemplate, SquarePen } from "lucide-react";
import { levelQuery, listedQuery } from "../api/notes";
import type { Note } from "../api/schema";
import { LevelList, NoteRows } from "../lists/NoteList";
import { Button } from "../ui/Button";
import { Empty } from "../ui/Page";
import { count } from "../ui/words";
import { canAddTo, createNote, inside } from "./actions";
import { askForDefaultTemplate, askForTemplate } from "./templates";

/** All that is inside a note in the trash is in the trash too. */
const levelIn = (note: Note) => ({ parent_id: note.id, trashed: note.trashed_at ? true : undefined });

/** The notes inside a note, and its attachments, which the tree leaves out. */
export function Inside({ note }: { note: Note }) {
  const enabled = note.has_children || !!note.trashed_at;
  const { data = [] } = useQuery({ ...levelQuery(levelIn(note)), enabled });
  const notes = data.filter(({ kind }) => kind !== "file");
  const files = data.filter(({ kind }) => kind === "file");
  if (!enabled) return null;
  return (
    <>
      {notes.length > 0 && (
        <section className="related" aria-label="Inside this note">
          <h2>Inside this note</h2>
          <NoteRows notes={notes} />
        </section>
      )}
      {files.length > 0 && (
        <details className="related attachments">
          <summary>{count(files.length, "attachment")}</summary>
          <NoteRows notes={files} />
        </details>
      )}
    </>
  );
}

export function FolderBody({ note }: { note: Note }) {
  return (
    <>
      {canAddTo(note) && (
        <div className="row wrap">
          <Button variant="primary" icon={SquarePen} onClick={() => createNote(inside(note))}>
            New note
          </Button>
          <Button icon={LayoutTemplate} onClick={() => askForTemplate(inside(note), note.workspace_id)}>
            New from template
          </Button>
          <Button variant="ghost" className="default-template" onClick={() => askForDefaultTemplate(note)}>
            {note.default_template_id ? <TemplateName id={note.default_template_id} /> : "Set a default template"}
          </Button>
        </div>
      )}
      <LevelList level={levelIn(note)} empty={<Empty icon={Folder} title="This folder is empty" />} />
    </>
  );
}

function TemplateName({ id }: { id: string }) {
  const title = useQuery(listedQuery({ ids: [id] })).data?.[0]?.title;
  return <span className="truncate">Default template{title && `: ${title}`}</span>;
}
