import { useQuery } from "@tanstack/react-query";
import { api, ok } from "../../api/client";
import type { Member, Workspace } from "../../api/schema";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { SelectField } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { Section } from "../../ui/Page";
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
                <Button variant="danger" onClick={() => askToDelete(workspace)}>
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
      <SelectField label="New owner" name="owner" hint="Only they can give it back." required>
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

function askToDelete({ id, name }: Workspace) {
  askByName({
    title: `Delete ${name}?`,
    warning:
      "Its notes leave every browser and spoke, and its invites and API keys end. You can restore it for 30 days; then it is erased.",
    name,
    action: "Delete workspace",
    onConfirm: () =>
      saveSetting(ok(api.DELETE("/workspaces/{id}", byId(id))).then(leaveWorkspacePages(id)), `${name} is deleted`),
  });
}
