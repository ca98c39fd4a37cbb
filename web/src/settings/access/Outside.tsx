import { queryOptions, useQuery } from "@tanstack/react-query";
import { Globe, KeyRound, Link2, Lock, type LucideIcon, Mail, UserRound, UsersRound, Webhook } from "lucide-react";
import { Link } from "wouter";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Opening } from "../../api/schema";
import { roleName } from "../../roles/choices";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Empty, Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { reviewPath } from "./AccessReview";
import { ExportButton } from "./ExportButton";
import { askToEndShare } from "./endShare";

interface Kind {
  heading: string;
  noun: string;
  Icon: LucideIcon;
  /** What it is called if it has never been used, and when it has. */
  use?: [never: string, last: string];
  dormant?: string;
}

const used: Kind["use"] = ["Never used", "Last used"];
const active: Kind["use"] = ["Never signed in", "Last active"];

const kinds: Record<Opening["kind"], Kind> = {
  guest: { heading: "Guests", noun: "guest", Icon: UserRound, use: active, dormant: "Disabled" },
  user: { heading: "People who are not members", noun: "person", Icon: UserRound, use: active, dormant: "Disabled" },
  group: { heading: "Groups that outsiders are in or manage", noun: "group", Icon: UsersRound },
  public_link: { heading: "Public links", noun: "public link", Icon: Globe, use: used, dormant: "In the trash" },
  invite_link: { heading: "Invite links", noun: "invite link", Icon: Link2, use: used },
  invite: { heading: "Mailed invites", noun: "invite", Icon: Mail },
  api_key: { heading: "API keys", noun: "API key", Icon: KeyRound, use: used },
  webhook: { heading: "Webhooks", noun: "webhook", Icon: Webhook, use: used, dormant: "Switched off" },
};

export function openingsQuery(id: string) {
  return queryOptions({
    queryKey: queryKeys.settings.openings(id),
    queryFn: () => allPages((query) => api.GET("/workspaces/{id}/outside", { params: { path: { id }, query } })),
  });
}

export function Outside({ workspaceId }: { workspaceId: string }) {
  const query = useQuery(openingsQuery(workspaceId));
  return (
    <Section
      title="Open to outsiders"
      description="Every way into this workspace for somebody who is not a member."
      actions={<ExportButton route={`/workspaces/${workspaceId}/outside/export`} />}
    >
      <Loaded query={query}>
        {(all) =>
          all.length ? (
            Object.entries(kinds).map(([kind, { heading }]) => (
              <Openings key={kind} {...{ workspaceId, heading }} openings={all.filter((one) => one.kind === kind)} />
            ))
          ) : (
            <div className="panel">
              <Empty icon={Lock} title="Only members get in" />
            </div>
          )
        }
      </Loaded>
    </Section>
  );
}

function Openings({ workspaceId, heading, openings }: { workspaceId: string; heading: string; openings: Opening[] }) {
  if (!openings.length) return null;
  return (
    <>
      <h3 className="form-part">{heading}</h3>
      <Rows label={heading}>
        {openings.map((opening) => (
          <OpeningRow key={opening.id} workspaceId={workspaceId} opening={opening} />
        ))}
      </Rows>
    </>
  );
}

function OpeningRow({ workspaceId, opening }: { workspaceId: string; opening: Opening }) {
  const { kind, name, user_id, note_id, note_title, last_used_at, expires_at } = opening;
  const { Icon, use, dormant } = kinds[kind];
  const note = note_title && <Link href={`/notes/${note_id}`}>{note_title}</Link>;
  const scope = note_id ? note || "A folder that is gone" : "The whole workspace";
  return (
    <Row
      icon={<Icon />}
      name={user_id ? <Link href={reviewPath(workspaceId, user_id)}>{name}</Link> : (name ?? scope)}
      badges={
        <>
          {opening.has_password && <Badge>Password</Badge>}
          {opening.dormant && <Badge tone="warning">{dormant}</Badge>}
        </>
      }
      facts={[
        name && scope,
        roleName(opening),
        opening.created_by_name && `By ${opening.created_by_name}`,
        use && (last_used_at ? <Time key="used" label={use[1]} at={last_used_at} /> : use[0]),
        expires_at ? <Time key="ends" label="Expires" at={expires_at} /> : "No expiry",
      ]}
    >
      <Button small onClick={() => askToEnd(workspaceId, opening)}>
        End
      </Button>
    </Row>
  );
}

function askToEnd(workspaceId: string, opening: Opening) {
  const { kind, name, note_id = "", note_title = "" } = opening;
  if (kind === "guest" || kind === "user" || kind === "group") {
    return askToEndShare({ ...opening, note_id, title: note_title });
  }
  ask({
    title: `End this ${kinds[kind].noun}?`,
    body: `The ${kinds[kind].noun} ${name ?? `to ${note_title || "this workspace"}`} stops working at once. This cannot be undone.`,
    action: "End",
    danger: true,
    onConfirm: () => saveSetting(end(workspaceId, opening)),
  });
}

function end(workspaceId: string, { kind, id: thing, note_id }: Opening): Promise<unknown> {
  const id = note_id ?? workspaceId;
  if (kind === "api_key") return ok(api.POST("/api-keys/{id}/revoke", byId(thing)));
  if (kind === "webhook") {
    return ok(api.DELETE("/workspaces/{id}/webhooks/{webhook_id}", { params: { path: { id, webhook_id: thing } } }));
  }
  if (kind === "public_link") {
    return ok(api.DELETE("/notes/{id}/public-links/{link_id}", { params: { path: { id, link_id: thing } } }));
  }
  const route = note_id ? "/notes/{id}/invites/{invite_id}" : "/workspaces/{id}/invites/{invite_id}";
  return ok(api.DELETE(route, { params: { path: { id, invite_id: thing } } }));
}
