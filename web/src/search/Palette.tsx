import "./search.css";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import {
  Bookmark,
  CalendarDays,
  Clock,
  Hash,
  Inbox,
  Keyboard,
  LayoutTemplate,
  type LucideIcon,
  Plus,
  Search,
  Settings,
  SquarePen,
  Trash2,
  Users,
} from "lucide-react";
import { useState } from "react";
import { navigate } from "wouter/use-browser-location";
import { api, ok } from "../api/client";
import { titleQuery } from "../api/notes";
import { queryKeys } from "../api/queryKeys";
import { useHub } from "../api/session";
import { askForWorkspace, useNearestWorkspace, useNewNote } from "../notes/actions";
import { askForTemplate, openToday } from "../notes/templates";
import { themes } from "../shell/AccountMenu";
import { showShortcuts } from "../shell/Shortcuts";
import { closeDialogs, Modal, ModalTitle, showDialog } from "../ui/Dialog";
import { messageOf } from "../ui/Notice";
import { type Choice, usePicker } from "../ui/Picker";
import { theme } from "../ui/theme";
import { useDebounced } from "../ui/useDebounced";
import { NoteChoice, Snippet } from "./NoteChoice";

export function openPalette(): void {
  closeDialogs();
  showDialog((close) => <Palette close={close} />);
}

type Command = [label: string, icon: LucideIcon, run: (() => void) | undefined];

function useCommands(text: string): Command[] {
  const newNote = useNewNote();
  const nearest = useNearestWorkspace();
  const mayCreate = useHub().data?.can_create_workspaces;
  const go = (href: string) => () => navigate(href);
  const fixed: Command[] = [
    ["New note", SquarePen, newNote && (() => newNote())],
    ["New from template", LayoutTemplate, nearest && (() => askForTemplate({ workspace_id: nearest() }, nearest()))],
    ["Today's note", CalendarDays, newNote && openToday],
    ["New workspace", Plus, mayCreate ? askForWorkspace : undefined],
    ["Inbox", Inbox, go("/inbox")],
    ["Recent", Clock, go("/")],
    ["Shared with me", Users, go("/shared")],
    ["Categories", Bookmark, go("/categories")],
    ["Tags", Hash, go("/tags")],
    ["Trash", Trash2, go("/trash")],
    ["Profile and settings", Settings, go("/settings")],
    ["Keyboard shortcuts", Keyboard, showShortcuts],
    ...themes.map(({ value, label, icon }): Command => [`Theme: ${label}`, icon, () => theme.set(value)]),
  ];
  if (!text) return fixed;
  return [
    ...fixed.filter(([label]) => label.toLowerCase().includes(text.toLowerCase())),
    [`All results for “${text}”`, Search, go(`/search?q=${encodeURIComponent(text)}`)],
    [`New note “${text}”`, SquarePen, newNote && (() => newNote(text))],
  ];
}

/** Quick-open, full-text search and commands in one list. */
function Palette({ close }: { close: () => void }) {
  const [text, setText] = useState("");
  const q = useDebounced(text.trim());
  const titled = useQuery({ ...titleQuery(q, { limit: q ? 50 : 6 }), placeholderData: keepPreviousData });
  const searched = useQuery({
    queryKey: queryKeys.search.palette(q),
    queryFn: async ({ signal }) =>
      q ? (await ok(api.GET("/search", { params: { query: { q, limit: 12 } }, signal }))).items : [],
    placeholderData: keepPreviousData,
  });

  const then = (run: () => void) => () => {
    close();
    run();
  };
  const open = (id: string, find?: string) => then(() => navigate(`/notes/${id}`, { state: { find } }));
  const byTitle = titled.data?.slice(0, 6) ?? [];
  const byText = searched.data?.filter((hit) => !byTitle.some(({ id }) => id === hit.id)) ?? [];
  const choices: Choice[] = [
    ...byTitle.map((note) => ({
      key: note.id,
      group: q ? "Titles" : "Recent",
      content: <NoteChoice note={note} />,
      pick: open(note.id),
    })),
    ...byText.map((hit) => ({
      key: hit.id,
      group: "In the text",
      content: (
        <NoteChoice note={hit}>
          <Snippet text={hit.snippet} query={q} />
        </NoteChoice>
      ),
      pick: open(hit.id, q),
    })),
    ...useCommands(q).flatMap(([label, Icon, run]) => {
      const content = (
        <>
          <Icon />
          <span className="truncate">{label}</span>
        </>
      );
      return run ? { key: label, group: "Commands", content, pick: then(run) } : [];
    }),
  ];
  const stale = q !== text.trim() || [titled, searched].some((query) => query.isPlaceholderData || query.isPending);
  const { input, list } = usePicker({ label: "Search", text, onText: setText, choices, stale });
  const error = titled.error ?? searched.error;

  return (
    <Modal className="dialog palette" onClose={close}>
      <ModalTitle className="visually-hidden">Search</ModalTitle>
      <div className="palette-field row">
        <Search />
        <input className="grow" placeholder="Search notes, or type a command" enterKeyHint="go" {...input} />
        <kbd className="wide-only">Esc</kbd>
      </div>
      {error && (
        <p className="menu-label" role="alert">
          {messageOf(error)}
        </p>
      )}
      {list}
    </Modal>
  );
}
