import "./tree.css";
import { defaultRangeExtractor, useVirtualizer } from "@tanstack/react-virtual";
import { type KeyboardEvent, type MouseEvent, useCallback, useEffect, useMemo, useRef, useState } from "react";
import { useLocation } from "wouter";
import { atLeast } from "../api/roles";
import { askToRename } from "../notes/actions";
import { trashNotes } from "../notes/organize";
import { may } from "../notes/powers";
import { siblingsOf } from "./places";
import { notesOf, type Row } from "./rows";
import { RowMenuItems, SelectionBar } from "./TreeMenu";
import { hrefOf, TreeRow } from "./TreeRow";
import { useMoving } from "./useMoving";
import { setExpanded, useRows } from "./useRows";
import { useSelection } from "./useSelection";

const rowHeight = matchMedia("(pointer: coarse)").matches ? 38 : 30;
/** A tap opens a row, so its buttons must be there before it. */
const cannotHover = matchMedia("(hover: none)").matches;
const rootGap = 10;

/** A row's key ends with its note's id, by which it is still found after a move. */
function findRow(rows: Row[], key: string | undefined): number {
  const at = rows.findIndex((row) => row.key === key);
  return at < 0 ? rows.findIndex((row) => key?.endsWith(`_${row.id}`)) : at;
}

/** Spells a key as in "Mod-Shift-v". Shift is left out of a typed letter, which it has changed already. */
function keyName({ key, ctrlKey, metaKey, altKey, shiftKey }: KeyboardEvent): string {
  const mod = ctrlKey || metaKey;
  if (key.length === 1 && !mod && !altKey) return key;
  return [mod && "Mod", altKey && "Alt", shiftKey && "Shift", key.length > 1 ? key : key.toLowerCase()]
    .filter(Boolean)
    .join("-");
}

/** Every workspace and its notes. Only the rows in sight exist in the page, so the focus stays on the tree itself. */
export function Tree() {
  const rows = useRows();
  const selection = useSelection(rows);
  const moving = useMoving(rows, selection.chosenWith);
  const [path, navigate] = useLocation();
  const scroller = useRef<HTMLDivElement>(null);
  const typed = useRef({ text: "", at: 0 });
  const [activeKey, setActiveKey] = useState<string>();
  const [hoverKey, setHoverKey] = useState<string>();
  const [menuKey, setMenuKey] = useState<string>();
  const found = useMemo(() => findRow(rows, activeKey), [rows, activeKey]);
  // When the active row leaves the tree, the one that takes its place takes over.
  const [lastFound, setLastFound] = useState(0);
  if (found >= 0 && found !== lastFound) setLastFound(found);
  const index = Math.min(found < 0 ? lastFound : found, rows.length - 1);
  const active = rows[index];

  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: (i) => rowHeight + (rows[i]?.depth ? 0 : rootGap),
    getItemKey: useCallback((i: number) => rows[i]?.key ?? i, [rows]),
    overscan: 8,
    scrollPaddingEnd: 2 * rowHeight,
    // The active row must exist for screen readers, and for a drag that started on it.
    rangeExtractor: (range) =>
      [...new Set([...defaultRangeExtractor(range), Math.max(0, index)])].sort((a, b) => a - b),
  });

  function activate(row: Row | undefined) {
    if (!row) return;
    setActiveKey(row.key);
    list.scrollToIndex(rows.indexOf(row));
  }

  const first = useMemo(() => rows.find((row) => hrefOf(row) === path), [rows, path]);
  const current = active && hrefOf(active) === path ? active : first;
  // biome-ignore lint/correctness/useExhaustiveDependencies: only when another note is opened or comes into the tree
  useEffect(() => activate(current), [first?.key]);

  // biome-ignore lint/correctness/useExhaustiveDependencies: only when a key has moved the active row
  useEffect(() => {
    if (scroller.current?.matches(":focus-visible")) list.scrollToIndex(index);
  }, [active?.key, active?.position]);

  function open(row: Row) {
    selection.clear();
    selection.setAnchor(row);
    const href = hrefOf(row);
    if (href) navigate(href);
    if (row.expanded === false) setExpanded([row.id], true);
  }

  function choose(row: Row, event: MouseEvent) {
    if (event.shiftKey) selection.extend(row, current ?? row);
    else if (event.ctrlKey || event.metaKey) selection.toggle(row, current);
    else if (selection.tapping && row.note) selection.toggle(row);
    else if (selection.tapping) setExpanded([row.id], !row.expanded);
    else open(row);
  }

  const isTyping = () => Date.now() - typed.current.at < 800;

  function findByTyping(letter: string): Row | undefined {
    const text = (isTyping() ? typed.current.text : "") + letter.toLowerCase();
    typed.current = { text, at: Date.now() };
    const start = text.length > 1 ? index : index + 1;
    return [...rows.slice(start), ...rows].find((row) => row.label.toLowerCase().startsWith(text));
  }

  function onKeyDown(event: KeyboardEvent) {
    if (!active || event.target !== event.currentTarget) return;
    const rowAt = (by: number) => rows[Math.max(0, Math.min(rows.length - 1, index + by))];
    const step = (by: number) => () => activate(rowAt(by));
    const extend = (by: number) => () => {
      if (!selection.size) selection.setAnchor(active);
      selection.extend(rowAt(by), active);
      activate(rowAt(by));
    };
    const { note } = active;
    const trash = () => {
      // A held key would go on to trash each row that takes the place of the last.
      if (event.repeat) return;
      if (selection.size) void trashNotes(notesOf(selection.topmost()));
      else if (note && may(note, "organize")) void trashNotes([note]);
    };
    const keys: Record<string, () => unknown> = {
      ArrowDown: step(1),
      ArrowUp: step(-1),
      PageDown: step(15),
      PageUp: step(-15),
      Home: step(-Infinity),
      End: step(Infinity),
      ArrowRight: () => (active.expanded ? step(1)() : active.expanded === false && setExpanded([active.id], true)),
      ArrowLeft: () => (active.expanded ? setExpanded([active.id], false) : activate(active.parent)),
      Enter: () => open(active),
      F2: () => note && atLeast(note.role, "editor") && askToRename(note),
      Delete: trash,
      "Mod-Backspace": trash,
      F10: () => setMenuKey(active.key),
      "Shift-F10": () => setMenuKey(active.key),
      ContextMenu: () => setMenuKey(active.key),
      Escape() {
        moving.release();
        selection.clear();
      },
      " ": () => (isTyping() ? activate(findByTyping(" ")) : selection.toggle(active)),
      "Shift-ArrowDown": extend(1),
      "Shift-ArrowUp": extend(-1),
      "Mod-a": () => selection.select(siblingsOf(rows, active)),
      "Mod-x": () => moving.cut(selection.topmost()[0] ?? active),
      "Mod-v": () => moving.put(active, "inside"),
      "Mod-Shift-v": () => moving.put(active, "after"),
      "Alt-ArrowUp": () => moving.stepper(active, "up")?.(),
      "Alt-ArrowDown": () => moving.stepper(active, "down")?.(),
      "Alt-Shift-ArrowRight": () => moving.stepper(active, "in")?.(),
      "Alt-Shift-ArrowLeft": () => moving.stepper(active, "out")?.(),
    };
    const name = keyName(event);
    const run = keys[name] ?? (name.length === 1 ? () => activate(findByTyping(name)) : undefined);
    if (!run) return;
    event.preventDefault();
    run();
  }

  function onMenuChange(row: Row, isOpen: boolean) {
    setMenuKey(isOpen ? row.key : undefined);
    // The chosen item may have opened a dialog, from which the tree must not take the keys.
    if (!isOpen && document.activeElement?.closest("[role=menu]")) scroller.current?.focus();
  }

  if (!active) return <div className="grow" />;
  return (
    <>
      <div
        ref={scroller}
        className="tree"
        role="tree"
        aria-label="Notes"
        aria-multiselectable
        tabIndex={0}
        aria-activedescendant={`row-${active.key}`}
        onKeyDown={onKeyDown}
        onPointerLeave={() => setHoverKey(undefined)}
      >
        <div style={{ height: list.getTotalSize() }}>
          {list.getVirtualItems().map(({ index: i, end }) => {
            const row = rows[i] as Row;
            return (
              <TreeRow
                key={row.key}
                row={row}
                style={{ top: end - rowHeight, height: rowHeight }}
                current={row === current}
                active={row === active}
                withButtons={cannotHover || row === active || row.key === hoverKey || row.key === menuKey}
                selected={selection.size ? selection.has(row) : undefined}
                menu={{ open: row.key === menuKey, onOpenChange: (isOpen) => onMenuChange(row, isOpen) }}
                menuItems={<RowMenuItems row={row} selection={selection} stepper={moving.stepper} />}
                onChoose={(event) => choose(row, event)}
                onPointerMove={() => setHoverKey(row.key)}
                onPointerDown={() => setActiveKey(row.key)}
                {...moving.dragProps(row)}
              />
            );
          })}
        </div>
      </div>
      <SelectionBar selection={selection} onAct={() => scroller.current?.focus()} />
    </>
  );
}
