import { type DragEvent, useEffect, useState } from "react";
import { atLeast } from "../api/roles";
import { moveNote, type Place } from "../notes/actions";
import { may } from "../notes/powers";
import { toast } from "../ui/Toast";
import { shortcut } from "../ui/words";
import { isUnder, type Row } from "./rows";
import { setExpanded } from "./useRows";

function placeOf({ note, workspace, label }: Row): Place | undefined {
  if (workspace?.permissions.can_create_notes) return { workspace_id: workspace.id, label };
  if (!note || note.kind === "file" || !atLeast(note.role, "editor")) return undefined;
  return { workspace_id: note.workspace_id, parent_id: note.id, label };
}

/** Moving a row into another, by dragging or by cutting and pasting. */
export function useMoving() {
  const [held, setHeld] = useState<Row>();
  const [over, setOver] = useState<Row>();

  useEffect(() => {
    if (over?.expanded !== false) return;
    const timer = setTimeout(() => setExpanded([over.id], true), 700);
    return () => clearTimeout(timer);
  }, [over]);

  const canHold = (row: Row) => may(row.note, "organize");
  const accepts = (row: Row) => held && held.parent?.id !== row.id && !isUnder(row, held.id) && placeOf(row);

  function release() {
    setHeld(undefined);
    setOver(undefined);
  }

  function put(row: Row) {
    const place = accepts(row);
    if (!place || !held?.note) return;
    void moveNote(held.note, place);
    release();
  }

  function cut(row: Row) {
    if (!canHold(row)) return;
    setHeld(row);
    toast(`Go to where “${row.label}” belongs and press ${shortcut("Mod-v")}`);
  }

  function dragProps(row: Row) {
    const target = row.filler && row.parent ? row.parent : row;
    const hover = (event: DragEvent) => {
      if (accepts(target)) event.preventDefault();
      if (held && !isUnder(target, held.id)) setOver(target);
    };
    return {
      draggable: canHold(row),
      onDragStart(event: DragEvent) {
        event.dataTransfer.effectAllowed = "move";
        event.dataTransfer.setData("application/x-felloe-note", row.id);
        setHeld(row);
      },
      onDragEnter: hover,
      onDragOver: hover,
      onDrop(event: DragEvent) {
        event.preventDefault();
        put(target);
      },
      onDragEnd: release,
      "data-held": held?.key === row.key || undefined,
      "data-drop": (over?.key === row.key && accepts(row) && true) || undefined,
    };
  }

  return { cut, put, release, dragProps };
}
