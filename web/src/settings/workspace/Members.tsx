import { useQuery } from "@tanstack/react-query";
import { UserMinus } from "lucide-react";
import { useState } from "react";
import { api, ok } from "../../api/client";
import { atLeast, type Role, rolesUpTo } from "../../api/roles";
import type { Member, Workspace } from "../../api/schema";
import { useMe } from "../../api/session";
import { RoleSelect, roleMeanings } from "../../share/parts";
import { useIsPhone } from "../../shell/layout";
import { Avatar } from "../../ui/Avatar";
import { IconButton } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { formatDate } from "../../ui/Time";
import { attempt } from "../../ui/Toast";
import { capitalise, count } from "../../ui/words";
import { Row, Rows } from "../parts";
import { saveSetting } from "../save";
import { askToRemove } from "./departure";
import { membersQuery } from "./queries";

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
      <details className="past">
        <summary className="muted">What the roles mean</summary>
        <ul className="meanings">
          {rolesUpTo("owner").map((role) => (
            <li key={role}>
              <strong>{capitalise(role)}</strong> {roleMeanings[role]}
              {role === "admin" && ", sees restricted notes too, and manages the workspace"}
            </li>
          ))}
        </ul>
      </details>
    </Section>
  );
}

function MemberRow({ workspace, member }: { workspace: Workspace; member: Member }) {
  const { user_id, name, role, status } = member;
  const isPhone = useIsPhone();
  const isMe = user_id === useMe().id;
  const changeable = workspace.permissions.can_manage_members && !atLeast(role, workspace.role);

  function setRole(role: Role) {
    const params = { path: { id: workspace.id, user_id } };
    const save = () =>
      saveSetting(
        ok(api.PATCH("/workspaces/{id}/members/{user_id}", { params, body: { role } })),
        `${name} is now ${role}`,
      );
    if (role !== workspace.role) return attempt(save);
    const body = "They get the same role as you. Only the owner can then change it or remove them.";
    ask({ title: `Make ${name} an admin?`, body, action: "Make admin", onConfirm: save });
  }

  return (
    <Row
      icon={<Avatar name={name} />}
      name={name}
      badges={isMe ? <Badge>You</Badge> : status !== "active" && <Badge tone="warning">{capitalise(status)}</Badge>}
      facts={[
        member.email ?? member.username,
        member.tied_role && `${capitalise(member.tied_role)} through a group`,
        !isPhone && `Joined ${formatDate(member.joined_at)}`,
      ]}
    >
      {changeable ? (
        <>
          <RoleSelect label={`Role of ${name}`} value={role} onChange={setRole} />
          {!member.tied_role && (
            <IconButton icon={UserMinus} label={`Remove ${name}`} onClick={() => askToRemove(workspace, member)} />
          )}
        </>
      ) : (
        <span className="muted">{capitalise(role)}</span>
      )}
    </Row>
  );
}
