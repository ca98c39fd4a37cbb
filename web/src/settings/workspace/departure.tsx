import { Globe, KeyRound, UsersRound, Webhook } from "lucide-react";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import { api, ok, queryClient, refresh } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Departure, Leftover, Member, Workspace } from "../../api/schema";
import { ask, showMessage } from "../../ui/Dialog";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";

export function askToRemove({ id }: Workspace, { user_id, name }: Member): void {
  ask({
    title: `Remove ${name}?`,
    body: "They lose the workspace and whatever was shared with them in it, on their spokes too. What they wrote stays.",
    action: "Remove",
    danger: true,
    async onConfirm() {
      const call = api.DELETE("/workspaces/{id}/members/{user_id}", { params: { path: { id, user_id } } });
      showLeftovers(`What ${name} leaves behind`, await saveSetting(ok(call), `${name} was removed`), id);
    },
  });
}

export function askToLeave({ id, name }: Workspace): void {
  ask({
    title: `Leave ${name}?`,
    body: "You lose its notes and whatever was shared with you in it, on your spokes too. What you wrote stays.",
    action: "Leave",
    danger: true,
    async onConfirm() {
      const left = await saveSetting(
        ok(api.POST("/workspaces/{id}/leave", byId(id))).then(leaveWorkspacePages(id)),
        `You left ${name}`,
      );
      showLeftovers(`What you leave behind in ${name}`, left);
    },
  });
}

/** Navigates away from the pages of a workspace that the user has just lost. */
export function leaveWorkspacePages<T>(id: string): (answer: T) => T {
  return (answer) => {
    navigate("/settings?section=workspaces", { replace: true });
    // The old page stays mounted while the next one loads, and must not ask for the workspace again.
    queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey.includes(id) });
    void refresh(queryKeys.notes.all);
    return answer;
  };
}

/** Lists the keys, links and the like that outlast a membership. An admin of the workspace gets a link to each. */
function showLeftovers(title: string, left: Departure, workspaceId?: string) {
  const settings = (section: string) => () => `/workspaces/${workspaceId}/settings?section=${section}`;
  const kinds = [
    { items: left.groups, Icon: UsersRound, what: "A group that still gives access to notes here", where: () => "" },
    { items: left.api_keys, Icon: KeyRound, what: "An API key that still works", where: settings("api-keys") },
    { items: left.webhooks, Icon: Webhook, what: "A webhook that still sends", where: settings("webhooks") },
    {
      items: left.public_links,
      Icon: Globe,
      what: "A public link that still works",
      where: ({ note_id }: Leftover) => note_id && `/notes/${note_id}`,
    },
  ];
  if (!kinds.some(({ items }) => items.length)) return;
  showMessage(title, (close) => (
    <>
      <p>
        These do not end with the membership.{" "}
        {workspaceId ? "Look at each, and end those that should." : "The workspace's admins can end them."}
      </p>
      <Rows label="Left behind">
        {kinds.flatMap(({ items, Icon, what, where }) =>
          items.map((item) => {
            const href = workspaceId && where(item);
            return (
              <Row key={item.id} icon={<Icon />} name={item.name || what} more={item.name && what}>
                {href && (
                  <Link href={href} className="button small" onClick={close}>
                    Review
                  </Link>
                )}
              </Row>
            );
          }),
        )}
      </Rows>
    </>
  ));
}
