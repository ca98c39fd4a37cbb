import { useQuery } from "@tanstack/react-query";
import { Link } from "wouter";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Workspace } from "../../api/schema";
import { useWorkspaces, workspaceName } from "../../api/workspaces";
import { Avatar } from "../../ui/Avatar";
import { Button } from "../../ui/Button";
import { Loaded } from "../../ui/Loaded";
import { Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { attempt } from "../../ui/Toast";
import { capitalise } from "../../ui/words";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { askToLeave } from "../workspace/departure";

export function Workspaces() {
  const deleted = useQuery({
    queryKey: queryKeys.settings.deletedWorkspaces,
    queryFn: () => allPages((page) => api.GET("/workspaces", { params: { query: { ...page, deleted: true } } })),
    staleTime: 0,
  }).data;
  return (
    <>
      <Section title="Your workspaces">
        <Loaded query={useWorkspaces()}>
          {(workspaces) => (
            <Rows label="Your workspaces">
              {workspaces.map((workspace) => (
                <Row
                  key={workspace.id}
                  icon={<Avatar name={workspaceName(workspace)} square />}
                  name={workspaceName(workspace)}
                  facts={[capitalise(workspace.role)]}
                >
                  {workspace.permissions.can_leave && (
                    <Button small variant="ghost" onClick={() => askToLeave(workspace)}>
                      Leave
                    </Button>
                  )}
                  <Link href={`/workspaces/${workspace.id}/settings`} className="button small">
                    Settings
                  </Link>
                </Row>
              ))}
            </Rows>
          )}
        </Loaded>
      </Section>
      {!!deleted?.length && (
        <Section
          title="Deleted workspaces"
          description="For 30 days you can restore one with its notes and members. Its invites and API keys do not return."
        >
          <Rows label="Deleted workspaces">
            {deleted.map((workspace) => (
              <DeletedRow key={workspace.id} workspace={workspace} />
            ))}
          </Rows>
        </Section>
      )}
    </>
  );
}

function DeletedRow({ workspace: { id, name, deleted_at } }: { workspace: Workspace }) {
  const restore = () => saveSetting(ok(api.POST("/workspaces/{id}/restore", byId(id))), `${name} is restored`);
  return (
    <Row icon={<Avatar name={name} square />} name={name} more={deleted_at && <Time label="Deleted" at={deleted_at} />}>
      <Button small onClick={() => attempt(restore)}>
        Restore
      </Button>
    </Row>
  );
}
