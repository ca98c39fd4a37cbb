import { useQuery } from "@tanstack/react-query";
import { Crown, UserMinus } from "lucide-react";
import { allPages, api, ok, queryClient } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Group, GroupMember } from "../../api/schema";
import { useMe } from "../../api/session";
import { Avatar } from "../../ui/Avatar";
import { Button } from "../../ui/Button";
import { ask, Dialog, showDialog } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { MenuItem } from "../../ui/Menu";
import { Badge } from "../../ui/Notice";
import { attempt } from "../../ui/Toast";
import { NameFields, readNameFields } from "../NameFields";
import { PersonPicker } from "../PersonPicker";
import { Row, RowMenu, Rows } from "../parts";
import { byId, saveSetting } from "../save";

export function showGroup(group: Group): void {
  showDialog((close) => <GroupDialog opened={group} close={close} />);
}

function GroupDialog({ opened, close }: { opened: Group; close: () => void }) {
  const me = useMe();
  const { id } = opened;
  const query = useQuery({
    queryKey: queryKeys.settings.group(id),
    queryFn: async () => {
      const members = allPages((query) => api.GET("/groups/{id}/members", { params: { path: { id }, query } }));
      return Promise.all([ok(api.GET("/groups/{id}", byId(id))), members]);
    },
  });
  const group = query.data?.[0] ?? opened;
  const manages = group.owner_id === me.id;
  const mayRemove = group.source === "manual" && (manages || me.is_admin);
  const add = (user_id: string) =>
    saveSetting(ok(api.POST("/groups/{id}/members", { ...byId(id), body: { user_id } })));

  return (
    <Dialog title={group.name} size="medium" onClose={close}>
      <div className="stack group-dialog">
        {group.description && <p className="muted">{group.description}</p>}
        {manages && (
          <PersonPicker
            label="Add a person"
            offers={(person) => !person.is_guest && !query.data?.[1].some(({ user_id }) => user_id === person.id)}
            onPick={(person) => attempt(() => add(person.id))}
          />
        )}
        <Loaded query={query}>
          {([, members]) => (
            <Rows label="Members" empty="Nobody is in this group.">
              {members.map((member) => (
                <Row
                  key={member.user_id}
                  icon={<Avatar name={member.name} />}
                  name={member.name}
                  badges={member.user_id === group.owner_id && <Badge tone="info">Manager</Badge>}
                  facts={[member.username]}
                >
                  {member.user_id === me.id && group.source === "manual" && (
                    <Button small onClick={() => askToRemove(group, member, true)}>
                      Leave
                    </Button>
                  )}
                  {member.user_id !== me.id && mayRemove && (
                    <RowMenu name={member.name}>
                      {manages && (
                        <MenuItem icon={Crown} onSelect={() => askToHandOver(group, member)}>
                          Make them the manager
                        </MenuItem>
                      )}
                      <MenuItem icon={UserMinus} danger onSelect={() => askToRemove(group, member, false)}>
                        Remove from the group
                      </MenuItem>
                    </RowMenu>
                  )}
                </Row>
              ))}
            </Rows>
          )}
        </Loaded>
        {mayRemove && (
          <div className="actions">
            {manages && <Button onClick={() => askToRename(group)}>Rename</Button>}
            <Button variant="danger" onClick={() => askToDelete(group, close)}>
              Delete group
            </Button>
          </div>
        )}
      </div>
    </Dialog>
  );
}

function askToRemove({ id, name }: Group, member: GroupMember, self: boolean) {
  const path = { id, user_id: member.user_id };
  ask({
    title: self ? `Leave ${name}?` : `Remove ${member.name}?`,
    body: `${self ? "You" : "They"} lose what was shared with ${name}.`,
    action: self ? "Leave" : "Remove",
    danger: true,
    onConfirm: () => saveSetting(ok(api.DELETE("/groups/{id}/members/{user_id}", { params: { path } }))),
  });
}

function askToHandOver({ id, name }: Group, member: GroupMember) {
  ask({
    title: `Hand over ${name}?`,
    body: `${member.name} decides who is in it from now on, and you no longer do.`,
    action: "Hand over",
    onConfirm: () => saveSetting(ok(api.PATCH("/groups/{id}", { ...byId(id), body: { owner_id: member.user_id } }))),
  });
}

function askToRename(group: Group) {
  ask({
    title: "Rename the group",
    body: <NameFields of={group} />,
    action: "Save",
    onConfirm: (field) =>
      saveSetting(ok(api.PATCH("/groups/{id}", { ...byId(group.id), body: readNameFields(field) }))),
  });
}

function askToDelete({ id, name }: Group, close: () => void) {
  const closeIt = () => {
    // Forgotten at once, so that nothing asks for a group that is gone.
    queryClient.removeQueries({ queryKey: queryKeys.settings.group(id) });
    close();
  };
  ask({
    title: `Delete ${name}?`,
    body: "Its members lose what was shared with it. This cannot be undone.",
    action: "Delete",
    danger: true,
    onConfirm: () => saveSetting(ok(api.DELETE("/groups/{id}", byId(id))).then(closeIt), `${name} is deleted`),
  });
}
