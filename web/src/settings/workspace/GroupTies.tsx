import { useQuery } from "@tanstack/react-query";
import { Plus, Unlink } from "lucide-react";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Group, NewTie, Tie } from "../../api/schema";
import { type Given, roleBody, roleName, roleValue } from "../../roles/choices";
import { RoleField, RolePicker } from "../../roles/RolePicker";
import { Avatar } from "../../ui/Avatar";
import { Button, IconButton } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { SelectField } from "../../ui/Field";
import { Section } from "../../ui/Page";
import { count } from "../../ui/words";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";

const tie = (id: string, body: NewTie) =>
  saveSetting(ok(api.POST("/workspaces/{id}/group-ties", { ...byId(id), body })));

/** Shown only on a hub that has groups from an identity provider. */
export function GroupTies({ id }: { id: string }) {
  const { data: ties = [] } = useQuery({
    queryKey: queryKeys.settings.groupTies(id),
    queryFn: () => allPages((query) => api.GET("/workspaces/{id}/group-ties", { params: { path: { id }, query } })),
  });
  const { data: groups = [] } = useQuery({
    queryKey: queryKeys.settings.allGroups,
    queryFn: () => allPages((query) => api.GET("/groups", { params: { query } })),
  });
  const free = groups.filter(
    (group) => group.source !== "manual" && !group.built_in && !ties.some(({ group_id }) => group_id === group.id),
  );
  if (!ties.length && !free.length) return null;
  return (
    <Section
      title="Groups from your identity provider"
      description="Whoever is in a tied group is a member, for as long as they are in it."
      actions={
        free.length > 0 && (
          <Button icon={Plus} onClick={() => askForTie(id, free)}>
            Tie a group
          </Button>
        )
      }
    >
      <Rows label="Tied groups" empty="No group is tied to this workspace.">
        {ties.map((tied) => (
          <Row
            key={tied.group_id}
            icon={<Avatar name={tied.group_name} square />}
            name={tied.group_name}
            facts={[count(tied.member_count, "person", "people")]}
          >
            <RolePicker
              label={`Role of ${tied.group_name}`}
              workspaceId={id}
              value={tied}
              onChange={(chosen) => askToRetie(id, tied, chosen)}
            />
            <IconButton icon={Unlink} label={`Untie ${tied.group_name}`} onClick={() => askToUntie(id, tied)} />
          </Row>
        ))}
      </Rows>
    </Section>
  );
}

function askForTie(id: string, groups: Group[]) {
  ask({
    title: "Tie a group to a role",
    body: (
      <>
        <SelectField label="Group" name="group">
          {groups.map((group) => (
            <option key={group.id} value={group.id}>
              {group.name} ({count(group.member_count, "person", "people")})
            </option>
          ))}
        </SelectField>
        <RoleField workspaceId={id} />
      </>
    ),
    action: "Tie",
    onConfirm: (field) => tie(id, { group_id: field("group"), ...roleBody(field("role")) }),
  });
}

function askToRetie(id: string, tied: Tie, chosen: Given) {
  ask({
    title: `Change the role of ${tied.group_name}?`,
    body: `Its ${count(tied.member_count, "person goes", "people go")} from ${roleName(tied)} to ${roleName(chosen)}, unless they were given more in another way.`,
    action: "Change role",
    onConfirm: () => tie(id, { group_id: tied.group_id, ...roleBody(roleValue(chosen)) }),
  });
}

function askToUntie(id: string, { group_id, group_name }: Tie) {
  ask({
    title: `Untie ${group_name}?`,
    body: "Those who are members only through it lose the workspace, on their spokes too.",
    action: "Untie",
    danger: true,
    onConfirm: () =>
      saveSetting(ok(api.DELETE("/workspaces/{id}/group-ties/{group_id}", { params: { path: { id, group_id } } }))),
  });
}
