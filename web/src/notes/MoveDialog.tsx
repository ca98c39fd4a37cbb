import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { titleQuery } from "../api/notes";
import type { Note } from "../api/schema";
import { useWorkspaces, workspaceName } from "../api/workspaces";
import { NoteChoice } from "../search/NoteChoice";
import { Avatar } from "../ui/Avatar";
import { Dialog, showDialog } from "../ui/Dialog";
import { type Choice, usePicker } from "../ui/Picker";
import { useDebounced } from "../ui/useDebounced";
import { count } from "../ui/words";
import { canAddTo, type Place } from "./actions";
import { moveNotes } from "./organize";

export function showMove(notes: Note[]): void {
  showDialog((close) => <MoveDialog notes={notes} close={close} />);
}

function MoveDialog({ notes, close }: { notes: Note[]; close: () => void }) {
  const [text, setText] = useState("");
  const wanted = useDebounced(text.trim());
  const found = useQuery({ ...titleQuery(wanted, { limit: 100 }), placeholderData: keepPreviousData });
  const workspaces = useWorkspaces().data ?? [];

  const to = (place: Place) => () => {
    close();
    void moveNotes(notes, place);
  };
  const tops = workspaces
    .filter(({ permissions }) => permissions.can_create_notes)
    .filter(({ id }) => notes.some((note) => note.parent_id || note.workspace_id !== id))
    .map((workspace) => ({ workspace_id: workspace.id, label: workspaceName(workspace) }))
    .filter(({ label }) => label.toLowerCase().includes(wanted.toLowerCase()));
  const moves = ({ id }: { id: string }) => notes.some((note) => note.id === id);
  const parents = (found.data ?? [])
    .filter((other) => canAddTo(other) && !moves(other) && !other.path?.some(moves))
    .filter((other) => notes.some((note) => note.parent_id !== other.id));
  const choices: Choice[] = [
    ...tops.map((place) => ({
      key: place.workspace_id,
      group: "To the top of a workspace",
      content: (
        <>
          <Avatar name={place.label} square />
          <span className="truncate">{place.label}</span>
        </>
      ),
      pick: to(place),
    })),
    ...parents.map((parent) => ({
      key: parent.id,
      group: "Inside a note or folder",
      content: <NoteChoice note={parent} />,
      pick: to({ parent_id: parent.id, workspace_id: parent.workspace_id, label: parent.title }),
    })),
  ];
  const stale = wanted !== text.trim() || found.isPlaceholderData || found.isPending;
  const { input, list } = usePicker({ label: "Destination", text, onText: setText, choices, stale });

  return (
    <Dialog
      title={notes.length > 1 ? `Move ${count(notes.length, "note")}` : `Move “${notes[0]?.title}”`}
      onClose={close}
    >
      <div className="move">
        <input className="input" placeholder="Find a note, folder or workspace" {...input} />
        {list || <p className="muted">{stale ? "" : "There is no such place that you may add to."}</p>}
      </div>
    </Dialog>
  );
}
