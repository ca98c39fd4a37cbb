import { useQuery } from "@tanstack/react-query";
import { Link2, Mail } from "lucide-react";
import type { Invite } from "../../api/schema";
import { roleName } from "../../roles/choices";
import { Button } from "../../ui/Button";
import { copyText } from "../../ui/Copy";
import { ask } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { formatDateTime, Time } from "../../ui/Time";
import { attempt } from "../../ui/Toast";
import { capitalise, count } from "../../ui/words";
import { PastRows, Row, Rows, showToCopy } from "../parts";
import { invitesQuery, resend, revoke } from "./calls";

interface InviteListProps {
  workspaceId?: string;
  manages: boolean;
}

export function InviteList({ workspaceId, manages }: InviteListProps) {
  const query = useQuery(invitesQuery(workspaceId));
  return (
    <Section title="Pending invites and links">
      <Loaded query={query}>
        {(invites) => {
          const rows = (pending: boolean) =>
            invites
              .filter(({ status }) => (status === "pending") === pending)
              .map((invite) => <InviteRow key={invite.id} invite={invite} manages={manages} />);
          return (
            <>
              <Rows label="Pending invites" empty="No invite is waiting to be accepted.">
                {rows(true)}
              </Rows>
              <PastRows what="past invite">{rows(false)}</PastRows>
            </>
          );
        }}
      </Loaded>
    </Section>
  );
}

function Status({ invite: { status, mail_status, mail_error } }: { invite: Invite }) {
  if (status !== "pending")
    return <Badge tone={status === "accepted" ? "success" : "neutral"}>{capitalise(status)}</Badge>;
  if (mail_status === "failed") return <Badge tone="danger">Not delivered</Badge>;
  if (mail_status === "queued")
    return <Badge tone="warning">{mail_error ? "Waiting for the mail server" : "Sending"}</Badge>;
  return mail_status === "sent" && <Badge>Sent</Badge>;
}

function InviteRow({ invite, manages }: { invite: Invite; manages: boolean }) {
  const { email, url, status, used_count, max_uses, created_by_name } = invite;
  const pending = status === "pending";
  const uses = max_uses ? `${used_count} of ${count(max_uses, "use")}` : count(used_count, "use");
  const joined = invite.used_by.map(({ username }) => username).join(", ");
  return (
    <Row
      icon={email ? <Mail /> : <Link2 />}
      name={email ?? "Invite link"}
      badges={<Status invite={invite} />}
      facts={[
        roleName(invite),
        !email && uses,
        created_by_name && `From ${created_by_name}`,
        pending && <Time key="ends" label="Expires" at={invite.expires_at} />,
        joined && `Used by ${joined}`,
      ]}
      more={pending && invite.mail_status !== "sent" && invite.mail_error}
    >
      {url && (
        <Button small onClick={() => copyText(url, "Link copied")}>
          Copy link
        </Button>
      )}
      {manages && email && (pending || status === "expired") && (
        <Button small onClick={() => attempt(() => resend(invite))}>
          Resend
        </Button>
      )}
      {manages && pending && (
        <Button small variant="ghost" onClick={() => askToRevoke(invite)}>
          Revoke
        </Button>
      )}
    </Row>
  );
}

function askToRevoke(invite: Invite) {
  ask({
    title: "Revoke this invite?",
    body: invite.email
      ? `The link mailed to ${invite.email} stops working.`
      : "The link stops working. Those who have joined by it stay.",
    action: "Revoke",
    danger: true,
    onConfirm: () => revoke(invite),
  });
}

export function showInviteLink(invite: Invite): void {
  const { url = "", max_uses, expires_at } = invite;
  const role = invite.custom_role_name ?? invite.role;
  const who = max_uses ? count(max_uses, "person", "people") : "Anybody";
  const advice = `${who} with this link can join${role ? ` as ${role}` : ""} until ${formatDateTime(expires_at)}.`;
  showToCopy({ title: "Your invite link", what: "the link", value: url, advice });
}
