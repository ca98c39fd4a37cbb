import { ArrowDown, ArrowUp, FolderInput, ListChecks, Trash2, X } from "lucide-react";
import { showMove } from "../notes/MoveDialog";
import { NoteMenuItems, WorkspaceMenuItems } from "../notes/NoteMenu";
import { trashNotes } from "../notes/organize";
import { may } from "../notes/powers";
import { IconButton } from "../ui/Button";
import { MenuItem } from "../ui/Menu";
import { count } from "../ui/words";
import type { Step } from "./places";
import { notesOf, type Row } from "./rows";
import type { Selection } from "./useSelection";

interface RowMenuProps {
  row: Row;
  selection: Selection;
  stepper: (row: Row, step: Step) => (() => void) | undefined;
}

/** The items of a row's menu. On one of several selected rows, they apply to them all. */
export function RowMenuItems({ row, selection, stepper }: RowMenuProps) {
  if (row.workspace) return <WorkspaceMenuItems workspace={row.workspace} />;
  if (!row.note) return null;
  const [up, down] = [stepper(row, "up"), stepper(row, "down")];
  const steps = (
    <>
      {up && (
        <MenuItem icon={ArrowUp} onSelect={up}>
          Move up
        </MenuItem>
      )}
      {down && (
        <MenuItem icon={ArrowDown} onSelect={down}>
          Move down
        </MenuItem>
      )}
    </>
  );
  const notes = notesOf(selection.chosenWith(row));
  if (notes.length < 2) {
    return (
      <NoteMenuItems note={row.note}>
        {steps}
        {may(row.note, "organize") && (
          <MenuItem icon={ListChecks} onSelect={() => selection.startTapping(row)}>
            Select several
          </MenuItem>
        )}
      </NoteMenuItems>
    );
  }
  return (
    <>
      {steps}
      <MenuItem icon={FolderInput} onSelect={() => showMove(notes)}>
        Move {count(notes.length, "note")}
      </MenuItem>
      <MenuItem icon={Trash2} danger onSelect={() => trashNotes(notes)}>
        Move {count(notes.length, "note")} to the trash
      </MenuItem>
      <MenuItem icon={X} onSelect={selection.clear}>
        Clear the selection
      </MenuItem>
    </>
  );
}

/** `onAct` takes the focus back to the tree, since the bar goes with the selection. */
export function SelectionBar({ selection, onAct }: { selection: Selection; onAct: () => void }) {
  if (!selection.size) return null;
  const notes = notesOf(selection.topmost());
  const act = (run: () => unknown) => () => {
    onAct();
    return run();
  };
  return (
    <section className="selection-bar row" aria-label="Selected notes">
      <span className="grow truncate" role="status">
        {selection.size.toLocaleString("en")} selected
      </span>
      <IconButton icon={FolderInput} label="Move" onClick={act(() => showMove(notes))} />
      <IconButton icon={Trash2} label="Move to the trash" onClick={act(() => trashNotes(notes))} />
      <IconButton icon={X} label="Clear the selection" onClick={act(selection.clear)} />
    </section>
  );
}
