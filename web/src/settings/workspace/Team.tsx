import { useQuery } from "@tanstack/react-query";
import { Link2 } from "lucide-react";
import { Link } from "wouter";
import { api, ok } from "../../api/client";
import type { Workspace, WorkspaceInvite } from "../../api/schema";
import { roleBody } from "../../roles/choices";
import { RoleField } from "../../roles/RolePicker";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { SelectField, TextField } from "../../ui/Field";
import { Section } from "../../ui/Page";
import { InviteList, showInviteLink } from "../invites/InviteList";
import { MailForm } from "../invites/MailForm";
import { options } from "../options";
import { byId, saveSetting } from "../save";
import { GroupTies } from "./GroupTies";
import { Members } from "./Members";
import { mailStatusQuery } from "./queries";

const invite = (id: string, body: WorkspaceInvite) => ok(api.POST("/workspaces/{id}/invites", { ...byId(id), body }));

export function Team({ workspace }: { workspace: Workspace }) {
  const { id, permissions } = workspace;
  return (
    <>
      {permissions.can_create_invites && <InvitePeople workspace={workspace} />}
      <Members workspace={workspace} />
      {permissions.can_manage_members && <GroupTies id={id} />}
      {permissions.can_view_invites && <InviteList workspaceId={id} manages={permissions.can_revoke_invites} />}
    </>
  );
}

function InvitePeople({ workspace: { id, permissions } }: { workspace: Workspace }) {
  const status = useQuery(mailStatusQuery(id)).data;
  const noMail = status?.available === false && (
    <>
      Inviting by mail needs a mail server, and there is none. Use an invite link, or{" "}
      {permissions.can_manage_smtp ? (
        <Link href={`/workspaces/${id}/settings?section=smtp`}>set one up for this workspace</Link>
      ) : (
        "ask the workspace's owner to set one up"
      )}
      .
    </>
  );
  return (
    <Section
      title="Invite people"
      description="A member has their role on every note here that is not restricted."
      actions={
        <Button icon={Link2} onClick={() => askForLink(id)}>
          New invite link
        </Button>
      }
    >
      <MailForm
        workspaceId={id}
        noMail={noMail}
        send={(email, field) => invite(id, { email, ...roleBody(field("role")) })}
      >
        <RoleField workspaceId={id} />
      </MailForm>
    </Section>
  );
}

function askForLink(id: string) {
  ask({
    title: "New invite link",
    body: (
      <>
        <RoleField workspaceId={id} />
        <div className="fields">
          <SelectField label="Expires after" name="minutes">
            {options({ "30 minutes": 30, "1 day": 1440, "7 days": 7 * 1440, "30 days": 30 * 1440 })}
          </SelectField>
          <TextField label="Number of uses" name="uses" type="number" min={1} placeholder="No limit" />
        </div>
      </>
    ),
    action: "Create link",
    async onConfirm(field) {
      const body = {
        ...roleBody(field("role")),
        expires_in_minutes: Number(field("minutes")),
        max_uses: Number(field("uses")) || undefined,
      };
      showInviteLink(await saveSetting(invite(id, body)));
    },
  });
}
