import { useQuery } from "@tanstack/react-query";
import { Plus } from "lucide-react";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Group } from "../../api/schema";
import { useMe } from "../../api/session";
import { Avatar } from "../../ui/Avatar";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { count } from "../../ui/words";
import { NameFields, readNameFields } from "../NameFields";
import { Row, Rows } from "../parts";
import { saveSetting } from "../save";
import { showGroup } from "./GroupDialog";

/** The groups that the user is in or manages; with `every`, all of the hub's. */
export function Groups({ every }: { every?: boolean }) {
  const me = useMe();
  const query = useQuery({
    queryKey: queryKeys.settings.groups(every),
    queryFn: async () => {
      const list = (path: "/groups" | "/me/groups") => allPages((query) => api.GET(path, { params: { query } }));
      if (every) return list("/groups");
      const [groups, joined] = await Promise.all([list("/groups"), list("/me/groups")]);
      return groups.filter(({ id, owner_id }) => owner_id === me.id || joined.some((other) => other.id === id));
    },
  });
  return (
    <Section
      title={every ? "Groups" : "Your groups"}
      description={
        every
          ? "A hub admin can take people out of any group or delete it. Only its manager adds people."
          : "Share a note with a group, and whoever is in the group gets it."
      }
      actions={
        <Button variant="primary" icon={Plus} onClick={askForGroup}>
          New group
        </Button>
      }
    >
      <Loaded query={query}>
        {(groups) => (
          <Rows label="Groups">
            {groups.map((group) => (
              <Row
                key={group.id}
                icon={<Avatar name={group.name} square />}
                name={group.name}
                badges={<ManagerBadge group={group} />}
                facts={[count(group.member_count, "person", "people"), group.description]}
              >
                <Button small onClick={() => showGroup(group)}>
                  Members
                </Button>
              </Row>
            ))}
          </Rows>
        )}
      </Loaded>
    </Section>
  );
}

function ManagerBadge({ group }: { group: Group }) {
  if (group.owner_id === useMe().id) return <Badge tone="info">You manage it</Badge>;
  if (group.built_in) return <Badge>Built in</Badge>;
  return group.source !== "manual" && <Badge>From your identity provider</Badge>;
}

function askForGroup() {
  ask({
    title: "New group",
    body: <NameFields />,
    action: "Create",
    onConfirm: async (field) => showGroup(await saveSetting(ok(api.POST("/groups", { body: readNameFields(field) })))),
  });
}
