import { useMemo, useRef, useState } from "react";
import type { Row } from "./rows";

/** The rows that the user has selected, to move or trash them together. A row that leaves the tree leaves it too. */
export function useSelection(rows: Row[]) {
  const [keys, setKeys] = useState<ReadonlySet<string>>(new Set());
  /** Whether a plain click selects too, which is how a finger does it. */
  const [tapping, setTapping] = useState(false);
  /** Where a range starts. */
  const anchor = useRef<string>(undefined);
  const selected = useMemo(() => (keys.size ? rows.filter((row) => row.note && keys.has(row.key)) : []), [rows, keys]);

  function clear() {
    if (keys.size) setKeys(new Set());
    setTapping(false);
  }

  // Rows that come back, as after an undo, must not be selected unseen.
  if (selected.length < keys.size) setKeys(new Set(selected.map(({ key }) => key)));
  if (tapping && !keys.size) setTapping(false);

  const select = (chosen: Row[]) => setKeys(new Set(chosen.filter(({ note }) => note).map(({ key }) => key)));

  /** `opened` is the row that the user has just clicked open, which looks selected and so counts as the first. */
  function toggle(row: Row, opened?: Row) {
    const before = selected.length || !opened || opened === row || opened.key !== anchor.current ? selected : [opened];
    select(keys.has(row.key) ? before.filter((other) => other !== row) : [...before, row]);
    anchor.current = row.key;
  }

  /** Selects from the anchor to a row. Without an anchor the range starts at `from`. */
  function extend(row: Row | undefined, from: Row) {
    if (!row) return;
    const start = rows.find(({ key }) => key === anchor.current) ?? from;
    anchor.current = start.key;
    const ends = [rows.indexOf(start), rows.indexOf(row)];
    select(rows.slice(Math.min(...ends), Math.max(...ends) + 1));
  }

  const isBelowSelected = ({ parent }: Row): boolean => !!parent && (keys.has(parent.key) || isBelowSelected(parent));
  /** What lies inside a selected row goes along with that. A shared note can have two rows, and counts once. */
  const topmost = () => [...new Map(selected.flatMap((row) => (isBelowSelected(row) ? [] : [[row.id, row]]))).values()];

  return {
    size: selected.length,
    tapping,
    has: (row: Row) => keys.has(row.key),
    topmost,
    /** What an act on a row applies to: the selection if the row is in it, and otherwise the row. */
    chosenWith: (row: Row) => (keys.has(row.key) ? topmost() : [row]),
    setAnchor: (row: Row | undefined) => {
      anchor.current = row?.key;
    },
    startTapping(row: Row) {
      select([...selected, row]);
      setTapping(true);
    },
    select,
    toggle,
    extend,
    clear,
  };
}

export type Selection = ReturnType<typeof useSelection>;
