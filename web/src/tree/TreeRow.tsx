import { ChevronRight, Ellipsis, Plus, Square, SquareCheck, TriangleAlert, Users } from "lucide-react";
import type { ComponentProps, CSSProperties, MouseEvent, ReactNode } from "react";
import { canAddTo, createNote, inside } from "../notes/actions";
import { NoteIcon } from "../notes/NoteIcon";
import { describeMarks, NoteMarks } from "../notes/NoteMarks";
import { useShownTitle } from "../saving/titles";
import { Avatar } from "../ui/Avatar";
import { IconButton } from "../ui/Button";
import { Menu } from "../ui/Menu";
import { type Row, sharedRoot } from "./rows";
import { setExpanded } from "./useRows";

export function hrefOf({ id, note, workspace, filler }: Row): string | undefined {
  if (filler) return undefined;
  return note ? `/notes/${id}` : workspace ? `/workspaces/${id}` : "/shared";
}

interface TreeRowProps extends ComponentProps<"div"> {
  row: Row;
  current: boolean;
  /** Undefined while no row is selected. */
  selected?: boolean;
  active: boolean;
  /** The depth of the line that shows where a dragged row will land. */
  dropDepth?: number;
  withButtons: boolean;
  menu: { open: boolean; onOpenChange: (open: boolean) => void };
  menuItems: ReactNode;
  onChoose: (event: MouseEvent) => void;
}

export function TreeRow(props: TreeRowProps) {
  const { row, current, selected, active, dropDepth, withButtons, menu, menuItems, onChoose, style, ...rest } = props;
  const { note, workspace, expanded } = row;
  const label = useShownTitle({ id: row.id, title: row.label });
  const canAdd = note ? canAddTo(note) : workspace?.permissions.can_create_notes;
  return (
    // biome-ignore lint/a11y/useFocusableInteractive: the tree holds the focus and names its active row
    <div
      {...rest}
      id={`row-${row.key}`}
      role="treeitem"
      className={`tree-row ${row.depth ? "" : "root"} ${row.filler ? "filler" : ""} ${active ? "active" : ""}`}
      style={{ ...style, "--depth": row.depth, "--drop-depth": dropDepth } as CSSProperties}
      aria-label={label}
      aria-description={describeMarks(note)}
      aria-level={row.depth + 1}
      aria-posinset={row.position}
      aria-setsize={row.siblings}
      aria-expanded={expanded}
      aria-selected={selected ?? current}
      aria-current={current ? "page" : undefined}
      data-selected={selected || undefined}
      onContextMenu={(event) => {
        if (!note && !workspace) return;
        event.preventDefault();
        menu.onOpenChange(true);
      }}
    >
      {expanded !== undefined && (
        <IconButton
          icon={ChevronRight}
          label={expanded ? "Collapse" : "Expand"}
          className="tree-toggle"
          tabIndex={-1}
          onMouseDown={(event) => event.preventDefault()}
          onClick={() => setExpanded([row.id], !expanded)}
        />
      )}
      <a
        href={hrefOf(row)}
        title={label}
        tabIndex={-1}
        draggable={false}
        onClick={(event) => {
          if (!note && (event.ctrlKey || event.metaKey || event.shiftKey)) return;
          event.preventDefault();
          event.currentTarget.closest<HTMLElement>("[role=tree]")?.focus();
          onChoose(event);
        }}
      >
        {note && (selected === undefined ? <NoteIcon note={note} /> : selected ? <SquareCheck /> : <Square />)}
        {workspace && <Avatar name={label} square />}
        {!row.depth && !workspace && <Users />}
        <span className="truncate">{label}</span>
        {note && row.parent?.id === sharedRoot && <span className="origin truncate">{note.workspace_name}</span>}
        {note && <NoteMarks note={note} />}
        {note?.conflicted && <TriangleAlert className="note-mark tone-warning" aria-label="Has a conflict" />}
      </a>
      {withButtons && (note || workspace) && (
        <span className="tree-buttons">
          <Menu
            align="start"
            side="right"
            control={menu}
            trigger={<IconButton icon={Ellipsis} label="Actions" tabIndex={-1} />}
          >
            {menuItems}
          </Menu>
          {canAdd && (
            <IconButton
              icon={Plus}
              label="New note inside"
              tabIndex={-1}
              onClick={() => createNote(note ? inside(note) : { workspace_id: row.id })}
            />
          )}
        </span>
      )}
    </div>
  );
}
