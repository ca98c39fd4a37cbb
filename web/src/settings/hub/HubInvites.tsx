import { Link2 } from "lucide-react";
import { api, ok } from "../../api/client";
import type { HubInvite } from "../../api/schema";
import { useHub } from "../../api/session";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { SelectField } from "../../ui/Field";
import { Section } from "../../ui/Page";
import { InviteList, showInviteLink } from "../invites/InviteList";
import { MailForm } from "../invites/MailForm";
import { options } from "../options";
import { saveSetting } from "../save";

const invite = (body: HubInvite) => ok(api.POST("/admin/invites", { body }));

export function HubInvites() {
  const noMail = !useHub().data?.mail_available && (
    <>
      Inviting by mail needs a mail server, and this hub has none. Use an invite link, or start the hub with{" "}
      <code>FELLOE_SMTP_HOST</code> and <code>FELLOE_SMTP_FROM_EMAIL</code> set.
    </>
  );
  return (
    <>
      <Section
        title="Invite people to the hub"
        description="Each invite makes one account. To bring somebody into a workspace too, invite them from there."
        actions={
          <Button icon={Link2} onClick={askForLink}>
            New invite link
          </Button>
        }
      >
        <MailForm noMail={noMail} send={(email) => invite({ email })} />
      </Section>
      <InviteList manages />
    </>
  );
}

function askForLink() {
  ask({
    title: "New invite link",
    body: (
      <SelectField label="Expires after" name="hours" defaultValue={72}>
        {options({ "1 hour": 1, "1 day": 24, "3 days": 72, "30 days": 720 })}
      </SelectField>
    ),
    action: "Create link",
    onConfirm: async (field) => showInviteLink(await saveSetting(invite({ expires_in_hours: Number(field("hours")) }))),
  });
}
