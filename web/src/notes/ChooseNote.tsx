import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { type Level, titleQuery } from "../api/notes";
import type { Note } from "../api/schema";
import { NoteChoice } from "../search/NoteChoice";
import { Dialog, showDialog } from "../ui/Dialog";
import { messageOf } from "../ui/Notice";
import { type Choice, usePicker } from "../ui/Picker";
import { attempt } from "../ui/Toast";
import { useDebounced } from "../ui/useDebounced";

interface Question {
  title: string;
  /** Names the field, as in "Find a template". */
  label: string;
  among: Level;
  hint: string;
  onPick: (note: Note) => unknown;
  /** What else can be chosen, after the notes. */
  others?: { label: string; icon: ReactNode; run: () => unknown }[];
}

/** Asks for one of the notes that a filter allows. */
export function chooseNote(question: Question): void {
  showDialog((close) => <ChooseNote {...question} close={close} />);
}

function ChooseNote({ title, label, among, hint, onPick, others = [], close }: Question & { close: () => void }) {
  const [text, setText] = useState("");
  const wanted = useDebounced(text.trim());
  const query = titleQuery(wanted, { limit: 100, ...among });
  const found = useQuery({ ...query, staleTime: 0, gcTime: 0, placeholderData: keepPreviousData });
  const then = (run: () => unknown) => () => {
    close();
    void attempt(run);
  };
  const choices: Choice[] = [
    ...(found.data ?? []).map((note) => ({
      key: note.id,
      content: <NoteChoice note={note} />,
      pick: then(() => onPick(note)),
    })),
    // Enter after a mistyped title must not pick one of these.
    ...(wanted || found.isPending ? [] : others).map((other) => ({
      key: other.label,
      content: (
        <>
          {other.icon}
          {other.label}
        </>
      ),
      pick: then(other.run),
    })),
  ];
  const stale = wanted !== text.trim() || found.isPlaceholderData || found.isPending;
  const { input, list } = usePicker({ label, text, onText: setText, choices, stale });
  return (
    <Dialog title={title} onClose={close}>
      <div className="move">
        <p className="muted">{hint}</p>
        <input className="input" placeholder={label} {...input} />
        {found.error && <p role="alert">{messageOf(found.error)}</p>}
        {list || (!stale && <p className="muted">Nothing has this title.</p>)}
      </div>
    </Dialog>
  );
}
