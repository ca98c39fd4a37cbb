import { keepPreviousData, useInfiniteQuery } from "@tanstack/react-query";
import { ChevronRight, Download, ScrollText, X } from "lucide-react";
import { Fragment, useState } from "react";
import { api, apiRoot, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { AuditEntry, Person } from "../../api/schema";
import { Button, IconButton } from "../../ui/Button";
import { SelectField, TextField } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { Menu, MenuItem } from "../../ui/Menu";
import { Empty, Section } from "../../ui/Page";
import { formatDateTime, Time } from "../../ui/Time";
import { capitalise } from "../../ui/words";
import { deviceName } from "../device";
import { options } from "../options";
import { PersonPicker } from "../PersonPicker";
import { Rows, ShowMore } from "../parts";
import { actorOf, describe, detailsOf } from "./describe";

const workspaceEvents = {
  "All events": "",
  Notes: "note",
  Sharing: "grant",
  "Public links": "public_link",
  Members: "member",
  Roles: "role",
  Webhooks: "webhook",
  Invites: "invitation",
  "API keys": "api_key",
  Workspace: "workspace",
  "Mail server": "smtp",
};

const hubEvents = {
  ...workspaceEvents,
  Users: "user",
  Sessions: "session",
  "Failed sign-ins": "session.sign_in_failed",
  Passwords: "password",
  "Second factors": "factor",
  Providers: "provider",
  Groups: "group",
  "Hub settings": "settings",
};

/** The start, in this time zone, of the day that a date field names or of one after it. */
function startOf(date: string, daysLater = 0): string {
  const time = new Date(`${date}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return Number.isNaN(time.getTime()) ? "" : time.toISOString();
}

/** A workspace's audit log or, without one, the hub's. */
export function AuditLog({ workspaceId: id }: { workspaceId?: string }) {
  const [action, setAction] = useState("");
  const [actor, setActor] = useState<Person>();
  const [since, setSince] = useState("");
  const [until, setUntil] = useState("");
  const chosen = Object.entries({ action, actor_id: actor?.id ?? "", since, until }).filter(([, value]) => value);
  const filter = Object.fromEntries(chosen);
  const log = useInfiniteQuery({
    queryKey: queryKeys.settings.audit(id, filter),
    initialPageParam: undefined as string | undefined,
    queryFn: ({ pageParam }) => {
      const query = { ...filter, limit: 50, cursor: pageParam };
      return ok(
        id
          ? api.GET("/workspaces/{id}/audit", { params: { path: { id }, query } })
          : api.GET("/admin/audit", { params: { query } }),
      );
    },
    getNextPageParam: (page) => page.next_cursor,
    placeholderData: keepPreviousData,
  });

  function download(format: string) {
    const path = `${apiRoot}${id ? `/workspaces/${id}` : "/admin"}/audit/export`;
    const href = `${path}?${new URLSearchParams({ ...filter, format })}`;
    Object.assign(document.createElement("a"), { href, download: "" }).click();
  }

  const exportMenu = (
    <Menu trigger={<Button icon={Download}>Export</Button>}>
      <MenuItem onSelect={() => download("csv")}>CSV, for a spreadsheet</MenuItem>
      <MenuItem onSelect={() => download("jsonl")}>JSON Lines</MenuItem>
    </Menu>
  );
  return (
    <Section
      title="Audit log"
      description="Who did what, newest first. An export holds all that the filters match."
      actions={exportMenu}
    >
      <div className="fields narrow">
        <SelectField label="Events" value={action} onChange={(event) => setAction(event.target.value)}>
          {options(id ? workspaceEvents : hubEvents)}
        </SelectField>
        <div className="field">
          <span className="label">By</span>
          {actor ? (
            <div className="picked input row">
              <span className="grow truncate">{actor.name}</span>
              <IconButton icon={X} label="Show everybody" onClick={() => setActor(undefined)} />
            </div>
          ) : (
            <PersonPicker label="Find a person" onPick={setActor} />
          )}
        </div>
        <TextField
          label="From"
          type="date"
          max="9998-12-31"
          onChange={(event) => setSince(startOf(event.target.value))}
        />
        <TextField
          label="To"
          type="date"
          max="9998-12-31"
          onChange={(event) => setUntil(startOf(event.target.value, 1))}
        />
      </div>
      <Loaded query={log}>
        {({ pages }) => (
          <Rows
            label="Audit log"
            empty={
              <Empty
                icon={ScrollText}
                title={chosen.length ? "Nothing matches these filters" : "Nothing has happened yet"}
              />
            }
          >
            {pages.flatMap(({ items }) => items.map((entry) => <Entry key={entry.id} entry={entry} />))}
          </Rows>
        )}
      </Loaded>
      <ShowMore query={log} />
    </Section>
  );
}

function Entry({ entry }: { entry: AuditEntry }) {
  const { before, target, after } = describe(entry);
  const facts = [
    ["Event", entry.action],
    ["Time", formatDateTime(entry.created_at)],
    ["From", entry.ip && `${entry.ip}, ${deviceName(entry.user_agent)}`],
    [`${entry.target_type} id`, entry.target_id],
    ["In", entry.workspace_name],
    ...detailsOf(entry),
  ];
  return (
    <li className="audit-entry">
      <details>
        <summary>
          <ChevronRight />
          <span className="grow">
            <strong>{actorOf(entry)}</strong> {before}
            <strong>{target}</strong>
            {after}
          </span>
          <span className="muted small">
            <Time at={entry.created_at} />
          </span>
        </summary>
        <dl className="small">
          {facts.map(
            ([name = "", value]) =>
              value && (
                <Fragment key={name}>
                  <dt className="muted">{capitalise(name.replaceAll("_", " "))}</dt>
                  <dd>{value}</dd>
                </Fragment>
              ),
          )}
        </dl>
      </details>
    </li>
  );
}
