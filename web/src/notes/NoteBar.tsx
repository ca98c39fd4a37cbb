import { Ellipsis, Globe, History, Lock, Star } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { atLeast } from "../api/roles";
import type { Note } from "../api/schema";
import { useWorkspaces, workspaceName } from "../api/workspaces";
import { useShownTitle } from "../saving/titles";
import { showShare } from "../share/ShareDialog";
import { Button, IconButton } from "../ui/Button";
import { Menu } from "../ui/Menu";
import { Badge } from "../ui/Notice";
import { NoteIcon } from "./NoteIcon";
import { NoteMenuItems } from "./NoteMenu";
import { setFavorite } from "./organize";
import { mayOpenShare } from "./powers";

interface NoteBarProps {
  note: Note;
  status?: ReactNode;
  onHistory?: () => void;
  /** More items for the top of the menu. */
  items?: ReactNode;
  /** The text on screen, which may be ahead of the hub's. */
  text?: () => string;
}

export function NoteBar({ note, status, onHistory, items, text }: NoteBarProps) {
  const workspace = useWorkspaces().data?.find(({ id }) => id === note.workspace_id);
  const title = useShownTitle(note);
  const root = workspace
    ? { href: `/workspaces/${workspace.id}`, title: workspaceName(workspace) }
    : { href: "/shared", title: "Shared with me" };
  const above = (note.path ?? []).map(({ id, title, icon }) => ({ href: `/notes/${id}`, title, icon }));
  const steps: { href: string; title: string; icon?: string }[] = [root, ...above.slice(-2)];
  return (
    <>
      <nav className="crumbs grow" aria-label="Breadcrumbs">
        {steps.map(({ href, title, icon }) => (
          <Link key={href} href={href} className="truncate">
            {icon && <NoteIcon note={{ title, icon }} />}
            {title}
          </Link>
        ))}
        <span className="truncate wide-only" aria-current="page">
          {note.icon && <NoteIcon note={note} />}
          {title}
        </span>
      </nav>
      {status}
      {!atLeast(note.role, "commenter") && <Badge>Read only</Badge>}
      {onHistory && (
        <IconButton
          icon={History}
          label="History"
          className={note.trashed_at ? undefined : "wide-only"}
          onClick={onHistory}
        />
      )}
      {!note.trashed_at && (
        <>
          <IconButton
            icon={Star}
            label="Favourite"
            className="favorite-toggle wide-only"
            aria-pressed={!!note.favorite}
            onClick={() => setFavorite(note, !note.favorite)}
          />
          {mayOpenShare(note) && (
            <Button
              small
              icon={note.published ? Globe : note.restricted ? Lock : undefined}
              onClick={() => showShare(note)}
            >
              Share
            </Button>
          )}
          <Menu trigger={<IconButton icon={Ellipsis} label="Note actions" />}>
            {items}
            <NoteMenuItems note={note} text={text} />
          </Menu>
        </>
      )}
    </>
  );
}
