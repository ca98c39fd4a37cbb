import { type DragEvent, useEffect, useState } from "react";
import { moveNotes } from "../notes/organize";
import { may } from "../notes/powers";
import { toast } from "../ui/Toast";
import { count, shortcut } from "../ui/words";
import { mayPut, mayReorder, type Step, type Target, targetOf, targetOfStep, type Zone, zoneAt } from "./places";
import { isUnder, notesOf, type Row } from "./rows";
import { setExpanded } from "./useRows";

const canHold = (row: Row) => may(row.note, "organize") || mayReorder(row);

/** Moving rows by dragging, by cutting and pasting, or a step at a time. `chosenWith` gives what moves with a row. */
export function useMoving(rows: Row[], chosenWith: (row: Row) => Row[]) {
  const [held, setHeld] = useState<Row[]>([]);
  const [over, setOver] = useState<{ row: Row; zone: Zone }>();

  const opening = over?.zone === "inside" && over.row.expanded === false ? over.row.id : undefined;
  useEffect(() => {
    if (!opening) return;
    const timer = setTimeout(() => setExpanded([opening], true), 700);
    return () => clearTimeout(timer);
  }, [opening]);

  function release() {
    setHeld([]);
    setOver(undefined);
  }

  function move(moving: Row[], target: Target | undefined) {
    if (!target) return;
    void moveNotes(notesOf(moving), target.place, target.position);
    release();
  }

  const put = (row: Row, zone: Zone) => held.length && move(held, targetOf(rows, held, row, zone));

  /** Returns how to take a row one step, if it can go there. */
  function stepper(row: Row, step: Step) {
    const moving = chosenWith(row);
    const target = targetOfStep(rows, moving, step);
    return target && (() => move(moving, target));
  }

  function cut(row: Row) {
    const chosen = chosenWith(row);
    if (!chosen.every(canHold)) return;
    setHeld(chosen);
    const what = chosen.length > 1 ? `the ${count(chosen.length, "note")} belong` : `“${chosen[0]?.label}” belongs`;
    toast(`Go to where ${what} and press ${shortcut("Mod-v")}`);
  }

  const drop = over && mayPut(held, over.row, over.zone) ? over : undefined;
  // What goes after an open row lands below all that is inside it, so that is where the line is drawn.
  const marked = drop?.zone === "after" ? rows.findLast((row) => row.key.startsWith(drop.row.key)) : drop?.row;

  function dragProps(row: Row) {
    const target = row.filler && row.parent ? row.parent : row;
    const zoneOf = (event: DragEvent) => {
      const { top, height } = event.currentTarget.getBoundingClientRect();
      return zoneAt(held, target, (event.clientY - top) / height);
    };
    const hover = (event: DragEvent) => {
      if (!held.length) return;
      const zone = zoneOf(event);
      if (mayPut(held, target, zone)) event.preventDefault();
      if (held.some(({ id }) => isUnder(target, id))) setOver(undefined);
      else if (over?.row.key !== target.key || over.zone !== zone) setOver({ row: target, zone });
    };
    const isMarked = marked?.key === row.key;
    return {
      draggable: canHold(row),
      onDragStart(event: DragEvent) {
        event.dataTransfer.effectAllowed = "move";
        event.dataTransfer.setData("application/x-felloe-note", row.id);
        setHeld(chosenWith(row));
      },
      onDragEnter: hover,
      onDragOver: hover,
      onDrop(event: DragEvent) {
        event.preventDefault();
        put(target, zoneOf(event));
      },
      onDragEnd: release,
      "data-held": held.some(({ key }) => key === row.key) || undefined,
      "data-drop": isMarked ? drop?.zone : undefined,
      dropDepth: isMarked ? drop?.row.depth : undefined,
    };
  }

  return { cut, put, stepper, release, dragProps };
}
