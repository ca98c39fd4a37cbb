import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, hasStatus, ok, refresh } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import type { AccessRequest } from "../api/schema";
import { roleBody, useRoleChoices } from "../roles/choices";
import { RoleOptions } from "../roles/RolePicker";
import { Button } from "../ui/Button";
import { InlineSelect } from "../ui/Field";
import { Loaded } from "../ui/Loaded";
import { Badge } from "../ui/Notice";
import { attempt } from "../ui/Toast";
import { capitalise } from "../ui/words";

/** The part of an inbox entry in which an admin answers a request for access, or sees who has. */
export function AccessRequestAnswer({ id }: { id: string }) {
  const query = useQuery({
    queryKey: queryKeys.inbox.accessRequest(id),
    queryFn: () => ok(api.GET("/access-requests/{id}", { params: { path: { id } } })),
  });
  if (hasStatus(query.error, 404)) return <span className="snippet muted small">You can no longer answer this.</span>;
  return (
    <Loaded query={query}>
      {(request) => (
        <div className="access-request">
          <p className="muted small">
            @{request.username}
            {request.is_guest && " · guest"}
            {request.role && ` · now ${request.role}`}
          </p>
          {request.message && <blockquote>{request.message}</blockquote>}
          {request.status === "open" ? (
            <Choices request={request} />
          ) : (
            <Badge tone={request.status === "granted" ? "success" : "neutral"}>
              {capitalise(request.status)} by {request.answered_by_name}
            </Badge>
          )}
        </div>
      )}
    </Loaded>
  );
}

function Choices({ request: { id, name, is_guest, workspace_id } }: { request: AccessRequest }) {
  const choices = useRoleChoices({
    workspaceId: workspace_id,
    highest: is_guest ? "editor" : "admin",
    withoutPowers: is_guest,
  });
  const [role, setRole] = useState("viewer");
  const [busy, setBusy] = useState(false);
  const params = { path: { id } };

  /** If another admin was quicker, the refresh shows their answer. */
  async function answer(call: () => Promise<unknown>) {
    setBusy(true);
    await attempt(call);
    await refresh(queryKeys.inbox.all, queryKeys.sharing.all);
    setBusy(false);
  }

  const grant = () => ok(api.POST("/access-requests/{id}/grant", { params, body: roleBody(role) }));
  const dismiss = () => ok(api.POST("/access-requests/{id}/dismiss", { params }));
  return (
    <div className="row wrap">
      <InlineSelect label={`Role for ${name}`} value={role} onChange={(event) => setRole(event.target.value)}>
        <RoleOptions choices={choices} />
      </InlineSelect>
      <Button small variant="primary" disabled={busy} onClick={() => answer(grant)}>
        Grant access
      </Button>
      <Button small disabled={busy} onClick={() => answer(dismiss)}>
        Dismiss
      </Button>
    </div>
  );
}
