import "./tree.css";
import { defaultRangeExtractor, useVirtualizer } from "@tanstack/react-virtual";
import { type KeyboardEvent, useCallback, useEffect, useMemo, useRef, useState } from "react";
import { useLocation } from "wouter";
import { atLeast } from "../api/roles";
import { askToRename, trashNote } from "../notes/actions";
import { may } from "../notes/powers";
import type { Row } from "./rows";
import { hrefOf, TreeRow } from "./TreeRow";
import { useMoving } from "./useMoving";
import { setExpanded, useRows } from "./useRows";

const rowHeight = matchMedia("(pointer: coarse)").matches ? 38 : 30;
const rootGap = 10;

/** Every workspace and its notes. Only the rows in sight exist in the page, so the focus stays on the tree itself. */
export function Tree() {
  const rows = useRows();
  const moving = useMoving();
  const [path, navigate] = useLocation();
  const scroller = useRef<HTMLDivElement>(null);
  const typed = useRef({ text: "", at: 0 });
  const [activeKey, setActiveKey] = useState<string>();
  const [hoverKey, setHoverKey] = useState<string>();
  const [menuKey, setMenuKey] = useState<string>();
  const found = useMemo(() => rows.findIndex((row) => row.key === activeKey), [rows, activeKey]);
  // When the active row is moved or deleted, the one that takes its place takes over.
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

  function open(row: Row) {
    const href = hrefOf(row);
    if (href) navigate(href);
    if (row.expanded === false) setExpanded([row.id], true);
  }

  function findByTyping(letter: string): Row | undefined {
    const text = (Date.now() - typed.current.at < 800 ? typed.current.text : "") + letter.toLowerCase();
    typed.current = { text, at: Date.now() };
    const start = text.length > 1 ? index : index + 1;
    return [...rows.slice(start), ...rows].find((row) => row.label.toLowerCase().startsWith(text));
  }

  function onKeyDown(event: KeyboardEvent) {
    if (!active || event.target !== event.currentTarget || event.altKey) return;
    const step = (by: number) => () => activate(rows[Math.max(0, Math.min(rows.length - 1, index + by))]);
    const { note } = active;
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
      Delete: () => note && may(note, "organize") && trashNote(note),
      F10: () => setMenuKey(active.key),
      ContextMenu: () => setMenuKey(active.key),
      Escape: moving.release,
      "Mod-x": () => moving.cut(active),
      "Mod-v": () => moving.put(active),
    };
    const name = (event.ctrlKey || event.metaKey ? "Mod-" : "") + event.key;
    const run = keys[name] ?? (name.length === 1 ? () => activate(findByTyping(name)) : undefined);
    if (!run) return;
    event.preventDefault();
    run();
  }

  if (!active) return <div className="grow" />;
  return (
    <div
      ref={scroller}
      className="tree"
      role="tree"
      aria-label="Notes"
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
              withButtons={row === active || row.key === hoverKey || row.key === menuKey}
              menu={{
                open: row.key === menuKey,
                onOpenChange(isOpen) {
                  setMenuKey(isOpen ? row.key : undefined);
                  if (!isOpen) scroller.current?.focus();
                },
              }}
              onOpen={() => open(row)}
              onPointerMove={() => setHoverKey(row.key)}
              onPointerDown={() => setActiveKey(row.key)}
              {...moving.dragProps(row)}
            />
          );
        })}
      </div>
    </div>
  );
}
