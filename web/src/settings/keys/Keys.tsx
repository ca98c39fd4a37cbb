import { useQuery } from "@tanstack/react-query";
import { Ban, KeyRound, Pencil, Plus, RefreshCw } from "lucide-react";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { ApiKey } from "../../api/schema";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { MenuItem } from "../../ui/Menu";
import { Badge } from "../../ui/Notice";
import { Empty, Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { capitalise, count } from "../../ui/words";
import { PastRows, Row, RowMenu, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { askForKey, askToEdit, showKey } from "./KeyForm";

/** A workspace's keys or, without one, the user's own. */
export function Keys({ workspaceId }: { workspaceId?: string }) {
  const query = useQuery({
    queryKey: queryKeys.settings.apiKeys(workspaceId),
    queryFn: () =>
      allPages((page) => api.GET("/api-keys", { params: { query: { ...page, workspace_id: workspaceId } } })),
  });
  const empty = (
    <Empty icon={KeyRound} title="No keys in use">
      A key lets a script or another program read and write notes through the <a href="/api/docs">API</a>.
    </Empty>
  );
  return (
    <Section
      title="API keys"
      description={
        workspaceId
          ? "These keys belong to the workspace, and keep working when whoever made them leaves."
          : "A personal key acts as you, within its scopes."
      }
      actions={
        <Button variant="primary" icon={Plus} onClick={() => askForKey(workspaceId)}>
          New key
        </Button>
      }
    >
      <Loaded query={query}>
        {(keys) => {
          const rows = (active: boolean) =>
            keys
              .filter((key) => (key.status === "active") === active)
              .map((key) => <KeyRow key={key.id} apiKey={key} />);
          return (
            <>
              <Rows label="API keys" empty={empty}>
                {rows(true)}
              </Rows>
              <PastRows what="revoked or expired key">{rows(false)}</PastRows>
            </>
          );
        }}
      </Loaded>
    </Section>
  );
}

function KeyRow({ apiKey: key }: { apiKey: ApiKey }) {
  const { name, status, last_used_at, expires_at, revoked_at, failed_attempts } = key;
  const badges = (
    <>
      <code className="muted">{key.key_prefix}…</code>
      {status !== "active" && <Badge tone="warning">{capitalise(status)}</Badge>}
      {failed_attempts > 0 && <Badge tone="warning">{count(failed_attempts, "failed attempt")}</Badge>}
    </>
  );
  const limits = [
    ...key.scopes,
    key.role && `at most ${key.custom_role_name ?? key.role}`,
    key.folder_id && `only in ${key.folder_title ?? "a folder that you cannot see"}`,
  ];
  return (
    <Row
      icon={<KeyRound />}
      name={name}
      badges={badges}
      facts={[
        key.description,
        last_used_at ? <Time key="used" label="Last used" at={last_used_at} /> : "Never used",
        <Time key="made" label={`Made by ${key.created_by_name}`} at={key.created_at} />,
        expires_at && status === "active" && <Time key="ends" label="Expires" at={expires_at} />,
        revoked_at && <Time key="revoked" label="Revoked" at={revoked_at} />,
      ]}
      more={<div className="scopes">{limits.map((limit) => limit && <Badge key={limit}>{limit}</Badge>)}</div>}
    >
      {status !== "revoked" && (
        <RowMenu name={name}>
          <MenuItem icon={Pencil} onSelect={() => askToEdit(key)}>
            Edit
          </MenuItem>
          {status === "active" && (
            <MenuItem icon={RefreshCw} onSelect={() => askToRotate(key)}>
              Rotate
            </MenuItem>
          )}
          <MenuItem icon={Ban} danger onSelect={() => askToRevoke(key)}>
            Revoke
          </MenuItem>
        </RowMenu>
      )}
    </Row>
  );
}

function askToRotate({ id, name }: ApiKey) {
  ask({
    title: `Rotate ${name}?`,
    body: "You get a new key with the same scopes. The present one stops working at once.",
    action: "Rotate",
    danger: true,
    onConfirm: async () => showKey(await saveSetting(ok(api.POST("/api-keys/{id}/rotate", byId(id))))),
  });
}

export function askToRevoke({ id, name }: Pick<ApiKey, "id" | "name">): void {
  ask({
    title: `Revoke ${name}?`,
    body: "Whatever uses this key stops working at once. This cannot be undone.",
    action: "Revoke",
    danger: true,
    onConfirm: () => saveSetting(ok(api.POST("/api-keys/{id}/revoke", byId(id))), `${name} is revoked`),
  });
}
