import { useQuery } from "@tanstack/react-query";
import { UserMinus } from "lucide-react";
import { useState } from "react";
import { atLeast } from "../../api/roles";
import type { Member, Workspace } from "../../api/schema";
import { useMe } from "../../api/session";
import { roleName } from "../../roles/choices";
import { RolePicker } from "../../roles/RolePicker";
import { useIsPhone } from "../../shell/layout";
import { Avatar } from "../../ui/Avatar";
import { IconButton } from "../../ui/Button";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { formatDate } from "../../ui/Time";
import { capitalise, count } from "../../ui/words";
import { Row, Rows } from "../parts";
import { changeRole } from "./changeRole";
import { membersQuery } from "./queries";
import { showRemoval } from "./RemoveDialog";

export function Members({ workspace }: { workspace: Workspace }) {
  const query = useQuery(membersQuery(workspace.id));
  const [text, setText] = useState("");
  const total = query.data?.length ?? 0;
  const matches = ({ name, username, email }: Member) =>
    `${name} ${username} ${email ?? ""}`.toLowerCase().includes(text.trim().toLowerCase());
  const search = (total > 8 || text) && (
    <input
      className="input inline"
      type="search"
      aria-label="Find a member"
      placeholder="Find a member"
      onChange={(event) => setText(event.target.value)}
    />
  );
  return (
    <Section title="Members" description={total > 0 && count(total, "person", "people")} actions={search}>
      <Loaded query={query}>
        {(members) => (
          <Rows label="Members" empty="No member by that name.">
            {members.filter(matches).map((member) => (
              <MemberRow key={member.user_id} workspace={workspace} member={member} />
            ))}
          </Rows>
        )}
      </Loaded>
    </Section>
  );
}

function tiesOf({ tied_role, tied_powers, only_tied }: Member) {
  if (!tied_role) return undefined;
  const powers = tied_powers ? ` who can ${tied_powers.join(" and ")},` : "";
  return `${capitalise(tied_role)}${powers} through a group${only_tied ? "" : "; stays a member without it"}`;
}

function MemberRow({ workspace, member }: { workspace: Workspace; member: Member }) {
  const { user_id, name, role, status } = member;
  const isPhone = useIsPhone();
  const isMe = user_id === useMe().id;
  const changeable = workspace.permissions.can_manage_members && !atLeast(role, workspace.role);

  return (
    <Row
      icon={<Avatar name={name} />}
      name={name}
      badges={isMe ? <Badge>You</Badge> : status !== "active" && <Badge tone="warning">{capitalise(status)}</Badge>}
      facts={[member.email ?? member.username, tiesOf(member), !isPhone && `Joined ${formatDate(member.joined_at)}`]}
    >
      {changeable ? (
        <>
          <RolePicker
            label={`Role of ${name}`}
            workspaceId={workspace.id}
            value={member}
            onChange={(chosen) => changeRole(workspace, member, chosen)}
          />
          {!member.tied_role && (
            <IconButton
              icon={UserMinus}
              label={`Remove ${name}`}
              onClick={() => showRemoval(workspace, user_id, name)}
            />
          )}
        </>
      ) : (
        <span className="muted">{roleName(member)}</span>
      )}
    </Row>
  );
}
