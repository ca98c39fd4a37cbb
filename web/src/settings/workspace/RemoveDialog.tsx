import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, ok, queryClient } from "../../api/client";
import { atLeast } from "../../api/roles";
import type { GroupAccess, Made, Member, Stake, Workspace } from "../../api/schema";
import { Button } from "../../ui/Button";
import { Dialog, showDialog } from "../../ui/Dialog";
import { InlineSelect } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { Loaded } from "../../ui/Loaded";
import { Badge, Notice } from "../../ui/Notice";
import { count } from "../../ui/words";
import { Row, Rows } from "../parts";
import { saveSetting } from "../save";
import { membersQuery } from "./queries";
import { labelOf, stakeQuery } from "./stake";

interface Props {
  workspace: Workspace;
  userId: string;
  onClose: () => void;
}

/** Offboards a member or a guest from one workspace. */
export function showRemoval(workspace: Workspace, userId: string, name: string): void {
  showDialog((close) => (
    <Dialog title={`Remove ${name}?`} size="medium" persistent onClose={close}>
      <Removal workspace={workspace} userId={userId} onClose={close} />
    </Dialog>
  ));
}

function Removal(props: Props) {
  const stake = useQuery(stakeQuery(props.workspace.id, props.userId));
  const members = useQuery(membersQuery(props.workspace.id)).data ?? [];
  const heirs = members.filter(({ user_id, status }) => user_id !== props.userId && status === "active");
  return <Loaded query={stake}>{(loaded) => <RemovalForm {...props} stake={loaded} heirs={heirs} />}</Loaded>;
}

function RemovalForm({ workspace, userId, onClose, stake, heirs }: Props & { stake: Stake; heirs: Member[] }) {
  const { name, role, owned_notes, shares, things, groups, open_links, version } = stake;
  const admins = heirs.filter((heir) => atLeast(heir.role, "admin"));

  async function submit(field: FieldReader) {
    const groupsTo = (choice: string) => groups.map(({ id }) => id).filter((id) => field(id) === choice);
    const body = {
      version,
      heirs: Object.fromEntries(things.filter(({ id }) => field(id)).map(({ id }) => [id, field(id)])),
      notes_heir_id: field("notes") || undefined,
      leave_groups: groupsTo("leave"),
      end_groups: groupsTo("end"),
    };
    const params = { path: { id: workspace.id, user_id: userId } };
    const call = ok(api.POST("/workspaces/{id}/people/{user_id}/offboard", { params, body }));
    await saveSetting(call.then(onClose), `${name} was removed`);
    queryClient.removeQueries(stakeQuery(workspace.id, userId));
  }

  const lost = [role && `their ${role} role in ${workspace.name}`, shares && count(shares, "shared note")];
  return (
    <Form onSubmit={submit}>
      <p>
        {name} loses {lost.filter(Boolean).join(" and ") || "nothing by name"}, on their spokes too, and is told. What
        they wrote stays.
      </p>
      <Rows label="What they leave behind">
        {owned_notes > 0 && (
          <Row name={`${count(owned_notes, "note")} that they own`} more="An owner who may edit a note is its admin.">
            <InlineSelect label="Their notes" name="notes">
              <option value="">Leave as they are</option>
              <HeirOptions heirs={heirs} />
            </InlineSelect>
          </Row>
        )}
        {things.map((thing) => (
          <ThingRow key={thing.id} thing={thing} admins={admins} />
        ))}
        {groups.map((group) => (
          <GroupRow key={group.id} group={group} name={name} />
        ))}
      </Rows>
      {role && open_links > 0 && (
        <Notice>
          {count(open_links, "invite link")} of other admins will refuse {name}, but not another account of theirs. You
          can revoke links under Team.
        </Notice>
      )}
      <div className="actions">
        <Button onClick={onClose}>Cancel</Button>
        <SubmitButton variant="danger">Remove</SubmitButton>
      </div>
    </Form>
  );
}

function HeirOptions({ heirs }: { heirs: Member[] }) {
  return heirs.map(({ user_id, name, username }) => (
    <option key={user_id} value={user_id}>
      Hand to {name} ({username})
    </option>
  ));
}

function ThingRow({ thing, admins }: { thing: Made; admins: Member[] }) {
  const label = labelOf(thing);
  const hasSecret = thing.kind === "api_keys" || thing.kind === "webhooks";
  return (
    <Row name={label} more={hasSecret && "They may know its secret. If you keep it, rotate it."}>
      {thing.kind === "invite_links" ? (
        <span className="muted">Will end</span>
      ) : (
        <InlineSelect label={label} name={thing.id}>
          <option value="">End</option>
          <HeirOptions heirs={admins} />
        </InlineSelect>
      )}
    </Row>
  );
}

function GroupRow({ group, name }: { group: GroupAccess; name: string }) {
  const [choice, setChoice] = useState(group.removable ? "leave" : "");
  const label = `Group ${group.name}`;
  const outcomes: Record<string, string> = {
    leave: "They also lose what it gives them elsewhere.",
    end: `That affects its ${count(group.member_count, "person", "people")}.`,
  };
  const remains = `${name} ${group.manages ? "manages it, and can let anybody read" : "will still read"} what is shared with it.`;
  return (
    <Row name={label} badges={!choice && <Badge tone="warning">Access stays</Badge>} more={outcomes[choice] ?? remains}>
      <InlineSelect label={label} name={group.id} value={choice} onChange={({ target }) => setChoice(target.value)}>
        <option value="">Leave as it is</option>
        {group.removable && <option value="leave">Take them out</option>}
        <option value="end">End its shares here</option>
      </InlineSelect>
    </Row>
  );
}
