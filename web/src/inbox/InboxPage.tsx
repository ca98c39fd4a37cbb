import "./inbox.css";
import { useQuery } from "@tanstack/react-query";
import { CheckCheck, Inbox, Mail } from "lucide-react";
import { Link } from "wouter";
import { api, ok, refresh } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { Notification } from "../api/schema";
import { Paged, When } from "../lists/NoteList";
import { Avatar } from "../ui/Avatar";
import { Button } from "../ui/Button";
import { Empty, Page } from "../ui/Page";
import { attempt } from "../ui/Toast";
import { AccessRequestAnswer } from "./AccessRequestAnswer";

export function useUnread(): number {
  const query = useQuery({
    queryKey: queryKeys.inbox.unread,
    queryFn: () => ok(api.GET("/notifications", { params: { query: { limit: 1 } } })),
  });
  return query.data?.unread_count ?? 0;
}

function markRead(ids?: string[]) {
  return attempt(() => ok(api.POST("/notifications/read", { body: { ids } })).then(() => refresh(queryKeys.inbox.all)));
}

const descriptions: Record<Exclude<Notification["kind"], "notice">, string> = {
  share: "shared",
  access_lost: "changed your access",
  role_lowered: "lowered your role on",
  mention: "mentioned you in",
  reply: "commented on",
  suggestion: "suggested a change to",
  suggestion_accepted: "accepted your suggestion for",
  suggestion_rejected: "rejected your suggestion for",
  account: "changed your account",
  provider: "has a warning about single sign-on",
  conflict: "made a change that conflicts with yours in",
  suggestion_conflict: "could not accept your suggestion, which conflicts with later changes to",
  access_request: "asks for access to",
  access_granted: "granted your request for",
};

/** Where a notification that is about no note leads. */
const pages: Partial<Record<Notification["kind"], string>> = { provider: "/admin?section=sso", account: "/settings" };

function Entry({ entry }: { entry: Notification }) {
  const { id, kind, actor_name = "The hub", note_id, note_title, text, read_at } = entry;
  const thread = entry.suggestion_id ?? entry.thread_id;
  const href = note_id ? `/notes/${note_id}${thread ? `?thread=${thread}` : ""}` : (pages[kind] ?? "/inbox");
  return (
    <li className={`note-row notification ${read_at ? "" : "new"}`}>
      <Avatar name={actor_name} />
      <div className="grow">
        <Link href={href} onClick={() => read_at || markRead([id])}>
          {!read_at && <span className="visually-hidden">Unread: </span>}
          {kind === "notice" ? (
            text
          ) : (
            <>
              <strong>{actor_name}</strong> {descriptions[kind]} <strong>{note_title}</strong>
            </>
          )}
        </Link>
        <span className={`${note_id ? "snippet" : "warning-text"} muted small`}>
          {kind === "notice" ? actor_name : text}
        </span>
        {entry.access_request_id && <AccessRequestAnswer id={entry.access_request_id} />}
      </div>
      <When at={entry.created_at} />
    </li>
  );
}

export function InboxPage() {
  const actions = (
    <>
      {useUnread() > 0 && (
        <Button icon={CheckCheck} onClick={() => markRead()}>
          Mark all as read
        </Button>
      )}
      <Link href="/settings?section=mail" className="button">
        <Mail />
        Mail
      </Link>
    </>
  );
  return (
    <Page title="Inbox" actions={actions}>
      <Paged
        queryKey={queryKeys.inbox.list}
        fetch={(query) => ok(api.GET("/notifications", { params: { query } }))}
        empty={
          <Empty icon={Inbox} title="Nothing new">
            Shares, mentions, replies, suggestions, conflicts and requests for access arrive here.
          </Empty>
        }
      >
        {(entry) => <Entry key={entry.id} entry={entry} />}
      </Paged>
    </Page>
  );
}
