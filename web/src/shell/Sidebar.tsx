import {
  Bookmark,
  CalendarDays,
  Clock,
  CloudOff,
  Hash,
  Inbox,
  type LucideIcon,
  PanelLeftClose,
  Plus,
  Search,
  SquarePen,
  Trash2,
} from "lucide-react";
import type { ReactNode } from "react";
import { Link, useLocation } from "wouter";
import { useHub } from "../api/session";
import { hubReachable } from "../api/watch";
import { useUnread } from "../inbox/InboxPage";
import { askForWorkspace, useNewNote } from "../notes/actions";
import { openToday } from "../notes/templates";
import { openPalette } from "../search/Palette";
import { Tree } from "../tree/Tree";
import { BareButton, IconButton } from "../ui/Button";
import { useStore } from "../ui/store";
import { shortcut } from "../ui/words";
import { AccountMenu } from "./AccountMenu";
import { Favorites } from "./Favorites";
import { drawerOpen, toggleSidebar } from "./layout";
import { Unsaved } from "./Unsaved";

function NavLink({ href, icon: Icon, children }: { href: string; icon: LucideIcon; children: ReactNode }) {
  const [path] = useLocation();
  const current = path === href || path.startsWith(`${href}/`);
  return (
    <Link href={href} className="nav-item" aria-current={current ? "page" : undefined}>
      <Icon />
      {children}
    </Link>
  );
}

export function Sidebar() {
  const unread = useUnread();
  const newNote = useNewNote();
  const mayCreate = useHub().data?.can_create_workspaces;
  return (
    <nav className="sidebar" aria-label="Sidebar">
      <div className="sidebar-top">
        <AccountMenu />
        <IconButton icon={PanelLeftClose} label="Hide the sidebar" onClick={toggleSidebar} />
        {newNote && <IconButton icon={SquarePen} label="New note" onClick={() => newNote()} />}
      </div>
      <div className="sidebar-links">
        <button type="button" className="nav-item" onClick={openPalette}>
          <Search />
          <span className="grow">Search</span>
          <kbd className="wide-only" aria-hidden>
            {shortcut("Mod-k")}
          </kbd>
        </button>
        <NavLink href="/inbox" icon={Inbox}>
          <span className="grow">Inbox</span>
          {unread > 0 && (
            <span className="unread">
              {unread}
              <span className="visually-hidden"> unread</span>
            </span>
          )}
        </NavLink>
        <NavLink href="/" icon={Clock}>
          Recent
        </NavLink>
        {newNote && (
          <BareButton className="nav-item" onClick={() => openToday().then(() => drawerOpen.set(false))}>
            <CalendarDays />
            Today's note
          </BareButton>
        )}
        <NavLink href="/categories" icon={Bookmark}>
          Categories
        </NavLink>
        <NavLink href="/tags" icon={Hash}>
          Tags
        </NavLink>
        <NavLink href="/trash" icon={Trash2}>
          Trash
        </NavLink>
      </div>
      <Favorites />
      <Tree />
      <Unsaved />
      {!useStore(hubReachable) && (
        <p className="sidebar-offline row muted small" role="status">
          <CloudOff />
          Offline. Notes that you have opened still work.
        </p>
      )}
      {mayCreate && (
        <div className="sidebar-links sidebar-end">
          <button type="button" className="nav-item" onClick={askForWorkspace}>
            <Plus />
            New workspace
          </button>
        </div>
      )}
    </nav>
  );
}
