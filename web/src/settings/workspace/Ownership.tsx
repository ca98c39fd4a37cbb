import { useQuery } from "@tanstack/react-query";
import { api, ok, queryClient } from "../../api/client";
import type { Member, Opening, Workspace } from "../../api/schema";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { SelectField } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { Section } from "../../ui/Page";
import { attempt } from "../../ui/Toast";
import { count } from "../../ui/words";
import { openingsQuery } from "../access/Outside";
import { askByName } from "../askByName";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { leaveWorkspacePages } from "./departure";
import { membersQuery } from "./queries";

export function Ownership({ workspace }: { workspace: Workspace }) {
  return (
    <Section title="Transfer and delete" description="Only the owner can do these.">
      <Loaded query={useQuery(membersQuery(workspace.id))}>
        {(members) => {
          const admins = members.filter(({ role, status }) => role === "admin" && status === "active");
          return (
            <Rows label="Transfer and delete">
              <Row
                name="Transfer ownership"
                more={
                  admins.length
                    ? "One of the admins becomes the owner, and you become an admin."
                    : "Only an admin can become the owner. Make somebody an admin under Team first."
                }
              >
                <Button disabled={!admins.length} onClick={() => askToTransfer(workspace, admins)}>
                  Transfer
                </Button>
              </Row>
              <Row name="Delete this workspace" more="Everybody loses its notes. You can restore it for 30 days.">
                <Button variant="danger" onClick={() => attempt(() => askToDelete(workspace, members))}>
                  Delete workspace
                </Button>
              </Row>
            </Rows>
          );
        }}
      </Loaded>
    </Section>
  );
}

function askToTransfer({ id, name }: Workspace, admins: Member[]) {
  ask({
    title: `Transfer ${name}?`,
    body: (
      <SelectField
        label="New owner"
        name="owner"
        hint="They are told, and only they can give it back. You become an admin, and your invites keep working while you are one."
        required
      >
        <option value="">Choose an admin</option>
        {admins.map((admin) => (
          <option key={admin.user_id} value={admin.user_id}>
            {admin.name} ({admin.username})
          </option>
        ))}
      </SelectField>
    ),
    action: "Transfer",
    danger: true,
    onConfirm: (field) =>
      saveSetting(
        ok(api.POST("/workspaces/{id}/transfer", { ...byId(id), body: { user_id: field("owner") } })),
        `${name} has a new owner`,
      ),
  });
}

async function askToDelete({ id, name }: Workspace, members: Member[]) {
  const openings = await queryClient.fetchQuery({ ...openingsQuery(id), staleTime: 0 });
  const countOf = (noun: string, ...kinds: Opening["kind"][]) => {
    const found = openings.filter(({ kind }) => kinds.includes(kind));
    const total = new Set(found.map((one) => one.user_id ?? one.id)).size;
    return total ? [count(total, noun)] : [];
  };
  const losers = [count(members.length, "member"), ...countOf("outsider", "guest", "user")];
  const ending = [
    ...countOf("group share", "group"),
    ...countOf("public link", "public_link"),
    ...countOf("invite", "invite", "invite_link"),
    ...countOf("API key", "api_key"),
    ...countOf("webhook", "webhook"),
  ];
  const stops = ending.length ? ` ${new Intl.ListFormat("en").format(ending)} will stop working.` : "";
  askByName({
    title: `Delete ${name}?`,
    warning: `${losers.join(" and ")} will lose its notes, in every browser and spoke.${stops} You can restore it for 30 days, without its invites and keys; then it is erased.`,
    name,
    action: "Delete workspace",
    onConfirm: () =>
      saveSetting(ok(api.DELETE("/workspaces/{id}", byId(id))).then(leaveWorkspacePages(id)), `${name} is deleted`),
  });
}
