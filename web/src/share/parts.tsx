import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { refresh } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Role } from "../api/roles";
import type { Note } from "../api/schema";
import { useMe } from "../api/session";
import { covers, type Given, type Offer } from "../roles/choices";
import type { Tone } from "../ui/Notice";
import { formatDate } from "../ui/Time";
import { attempt } from "../ui/Toast";
import { capitalise } from "../ui/words";

export function refreshSharing(): Promise<void> {
  return refresh(queryKeys.sharing.all, queryKeys.readers.all, queryKeys.note.all, queryKeys.notes.all);
}

/** Makes one change from the dialog, and shows the result whether or not it worked. */
export function changeSharing(action: () => Promise<unknown>): Promise<void> {
  return attempt(action).then(refreshSharing);
}

/** The roles that the user may give on a note. A guest is never more than an editor, and has no powers. */
export function offerOn(note: Note, guest = false): Required<Offer> {
  const highest = guest && note.role === "admin" ? "editor" : note.role;
  return { workspaceId: note.workspace_id, highest, withoutPowers: highest !== "admin" };
}

/** Whether the user may give this role on a note, and so also change it or take it away. */
export function mayGive(note: Note, given: Given): boolean {
  return covers({ role: note.role }, given);
}

export const roleMeanings: Record<Role, string> = {
  viewer: "can read",
  commenter: "can read and comment",
  suggester: "can comment and suggest changes",
  editor: "can edit",
  admin: "can edit, share, move and delete",
  owner: "can do everything",
};

/** The end of a day that a date field names, in this time zone. */
export function endOfDay(date: string): string | undefined {
  return date ? new Date(`${date}T23:59:59`).toISOString() : undefined;
}

/** What a date field shows for a time. */
export function dayOf(at: string | number): string {
  const time = new Date(at);
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

export function until(at: string | undefined): string {
  return at ? `until ${formatDate(at)}` : "";
}

interface EntryProps {
  icon: ReactNode;
  name: ReactNode;
  details: (string | false | undefined)[];
  children?: ReactNode;
}

export function Entry({ icon, name, details, children }: EntryProps) {
  return (
    <li className="share-entry">
      {icon}
      <span className="grow">
        <span className="line truncate">{name}</span>
        <span className="line muted small">{capitalise(details.filter(Boolean).join(" · "))}</span>
      </span>
      {children}
    </li>
  );
}

interface FactProps {
  icon: LucideIcon;
  tone?: Tone;
  name: string;
  children?: ReactNode;
}

/** An entry whose words wrap, since none of them may be cut off. */
export function Fact({ icon: Icon, tone = "neutral", name, children }: FactProps) {
  return (
    <li className={`share-entry fact tone-${tone}`}>
      <Icon />
      <span className="grow">
        <span className="line">{name}</span>
        {children && <span className="line muted small">{children}</span>}
      </span>
    </li>
  );
}

/** The name of a note's workspace as the sidebar has it. The hub names a personal one after its owner. */
export function useWorkspaceName(note: Note): string {
  return note.workspace_id === useMe().personal_workspace_id ? "Personal" : note.workspace_name;
}
