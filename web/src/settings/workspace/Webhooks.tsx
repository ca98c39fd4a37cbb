import { useQuery } from "@tanstack/react-query";
import { History, Pencil, Plus, Power, RefreshCw, Trash2, Webhook as WebhookIcon } from "lucide-react";
import { useState } from "react";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Webhook } from "../../api/schema";
import { Button } from "../../ui/Button";
import { ask, Dialog, showDialog } from "../../ui/Dialog";
import { Checkbox, TextField } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { MenuItem } from "../../ui/Menu";
import { Badge } from "../../ui/Notice";
import { Empty, Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { attempt, toast } from "../../ui/Toast";
import { count } from "../../ui/words";
import { Row, RowMenu, Rows, showToCopy } from "../parts";
import { byId, saveSetting } from "../save";

const families: Record<string, string> = { note: "Notes", member: "Members", invitation: "Invites" };
const webhookRoute = "/workspaces/{id}/webhooks/{webhook_id}";
const forWebhook = (hook: Webhook) => ({ params: { path: { id: hook.workspace_id, webhook_id: hook.id } } });
const nameOf = (hook: Webhook) => hook.description || hook.url.split("/")[2] || hook.url;

export function Webhooks({ workspaceId: id }: { workspaceId: string }) {
  const query = useQuery({
    queryKey: queryKeys.settings.webhooks(id),
    queryFn: () => allPages((query) => api.GET("/workspaces/{id}/webhooks", { params: { path: { id }, query } })),
  });
  const empty = (
    <Empty icon={WebhookIcon} title="No webhooks">
      Add one to let a chat, a build or a script follow this workspace.
    </Empty>
  );
  return (
    <Section
      title="Webhooks"
      description="Events are signed, and retried for three days. They hold no text of a note, and no title of a restricted one."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => askForWebhook(id)}>
          New webhook
        </Button>
      }
    >
      <Loaded query={query}>
        {(hooks) => (
          <Rows label="Webhooks" empty={empty}>
            {hooks.map((hook) => (
              <WebhookRow key={hook.id} hook={hook} />
            ))}
          </Rows>
        )}
      </Loaded>
    </Section>
  );
}

function WebhookRow({ hook }: { hook: Webhook }) {
  const [testing, setTesting] = useState(false);
  async function test() {
    setTesting(true);
    await attempt(async () => {
      const delivery = await saveSetting(ok(api.POST(`${webhookRoute}/test`, forWebhook(hook))));
      if (delivery.error) throw new Error(delivery.error);
      toast(`The receiver answered ${delivery.response_status}`);
    });
    setTesting(false);
  }
  const toggle = () =>
    attempt(() => saveSetting(ok(api.PATCH(webhookRoute, { ...forWebhook(hook), body: { enabled: !hook.enabled } }))));
  const failing = hook.last_status && hook.last_status !== "sent" && <Badge tone="warning">Failing</Badge>;
  return (
    <Row
      icon={<WebhookIcon />}
      name={nameOf(hook)}
      badges={hook.enabled ? failing : <Badge>Off</Badge>}
      facts={[
        hook.events.map((name) => families[name] ?? name).join(", "),
        <Time key="made" label="Added" at={hook.created_at} />,
      ]}
    >
      <Button small busy={testing} onClick={test}>
        Send a test
      </Button>
      <RowMenu name={nameOf(hook)}>
        <MenuItem icon={History} onSelect={() => showDialog((close) => <Deliveries hook={hook} onClose={close} />)}>
          Deliveries
        </MenuItem>
        <MenuItem icon={Pencil} onSelect={() => askForWebhook(hook.workspace_id, hook)}>
          Edit
        </MenuItem>
        <MenuItem icon={Power} onSelect={toggle}>
          {hook.enabled ? "Switch off" : "Switch on"}
        </MenuItem>
        <MenuItem icon={RefreshCw} onSelect={() => askToRotate(hook)}>
          Replace the secret
        </MenuItem>
        <MenuItem icon={Trash2} danger onSelect={() => askToDelete(hook)}>
          Delete
        </MenuItem>
      </RowMenu>
    </Row>
  );
}

function askForWebhook(workspaceId: string, hook?: Webhook) {
  // The API also takes single types of event, which an edit here must not lose.
  const choices = [...new Set([...Object.keys(families), ...(hook?.events ?? [])])];
  ask({
    title: hook ? `Edit ${nameOf(hook)}` : "New webhook",
    body: (
      <>
        <TextField label="URL" name="url" type="url" required defaultValue={hook?.url} placeholder="https://" />
        <TextField label="Description" name="description" maxLength={200} defaultValue={hook?.description} />
        {choices.map((name) => (
          <Checkbox
            key={name}
            label={families[name] ?? name}
            name={name}
            defaultChecked={hook?.events.includes(name) ?? true}
          />
        ))}
      </>
    ),
    action: hook ? "Save" : "Add webhook",
    onConfirm: async (field) => {
      const body = {
        url: field("url"),
        description: field("description"),
        events: choices.filter((name) => field(name)),
      };
      if (hook) await saveSetting(ok(api.PATCH(webhookRoute, { ...forWebhook(hook), body })), "Saved");
      else showSecret(await saveSetting(ok(api.POST("/workspaces/{id}/webhooks", { ...byId(workspaceId), body }))));
    },
  });
}

function showSecret({ secret = "" }: Webhook) {
  showToCopy({
    title: "The webhook’s secret",
    what: "Secret",
    value: secret,
    advice:
      "Give it to the receiver, which checks signatures with any Standard Webhooks library. It is shown only now.",
  });
}

function askToRotate(hook: Webhook) {
  ask({
    title: `Replace the secret of ${nameOf(hook)}?`,
    body: "From now on events are signed with the new one. Those that the receiver refuses meanwhile are retried.",
    action: "Replace",
    danger: true,
    onConfirm: async () => showSecret(await saveSetting(ok(api.POST(`${webhookRoute}/rotate`, forWebhook(hook))))),
  });
}

function askToDelete(hook: Webhook) {
  ask({
    title: `Delete ${nameOf(hook)}?`,
    body: "Its log goes too, and events that are still waiting are not sent.",
    action: "Delete",
    danger: true,
    onConfirm: () => saveSetting(ok(api.DELETE(webhookRoute, forWebhook(hook))), "The webhook is deleted"),
  });
}

const statuses = {
  sent: <Badge tone="success">Delivered</Badge>,
  queued: <Badge tone="info">Waiting</Badge>,
  failed: <Badge tone="danger">Failed</Badge>,
};

function Deliveries({ hook, onClose }: { hook: Webhook; onClose: () => void }) {
  const query = useQuery({
    queryKey: queryKeys.settings.deliveries(hook.id),
    queryFn: () => ok(api.GET(`${webhookRoute}/deliveries`, forWebhook(hook))),
    refetchInterval: 3000,
  });
  return (
    <Dialog title={`Latest deliveries to ${nameOf(hook)}`} size="medium" onClose={onClose}>
      <Loaded query={query}>
        {({ items }) => (
          <Rows label="Deliveries" empty="Nothing has been sent in the last 30 days.">
            {items.map(({ id, type, status, attempts, response_status, error, created_at }) => (
              <Row
                key={id}
                name={type}
                badges={statuses[status]}
                facts={[
                  <Time key="at" at={created_at} />,
                  count(attempts, "attempt"),
                  response_status && `Answer ${response_status}`,
                ]}
                more={error}
              />
            ))}
          </Rows>
        )}
      </Loaded>
    </Dialog>
  );
}
