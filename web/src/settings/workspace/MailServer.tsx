import { useQuery } from "@tanstack/react-query";
import { MailCheck, MailX } from "lucide-react";
import { api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Smtp, Workspace } from "../../api/schema";
import { useMe } from "../../api/session";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Checkbox, TextField } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { Loaded } from "../../ui/Loaded";
import { Section } from "../../ui/Page";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { mailStatusQuery } from "./queries";

const sources = {
  workspace: "This workspace's own mail server is in use",
  global: "The hub's mail server is in use",
  none: "No mail server is in use",
};

export function MailServer({ workspace: { id, permissions } }: { workspace: Workspace }) {
  const me = useMe();
  return (
    <>
      <Section title="Mail" description="How this workspace's invites are sent.">
        <Loaded query={useQuery(mailStatusQuery(id))}>
          {({ available, source, from_email }) => (
            <Rows label="Mail server in use">
              <Row
                icon={available ? <MailCheck /> : <MailX />}
                name={sources[source]}
                more={
                  available
                    ? `Mail comes from ${from_email}.`
                    : "The workspace's owner can set one up here, or whoever runs the hub can set FELLOE_SMTP_HOST."
                }
              >
                {available && permissions.can_manage_smtp && (
                  <Button onClick={() => askToTest(id, me.email)}>Send a test mail</Button>
                )}
              </Row>
            </Rows>
          )}
        </Loaded>
      </Section>
      {permissions.can_manage_smtp && <OwnServer id={id} />}
    </>
  );
}

function OwnServer({ id }: { id: string }) {
  const query = useQuery({
    queryKey: queryKeys.settings.mailServer(id),
    queryFn: () => ok(api.GET("/workspaces/{id}/smtp", byId(id))),
  });
  return (
    <Section
      title="The workspace's own server"
      description="An SMTP server to use in place of the hub's. Password resets never go through it."
    >
      <Loaded query={query}>{(smtp) => <ServerForm key={smtp.updated_at} id={id} smtp={smtp} />}</Loaded>
    </Section>
  );
}

function ServerForm({ id, smtp }: { id: string; smtp: Smtp }) {
  const stored = !!smtp.host;
  function save(field: FieldReader) {
    const body = {
      enabled: !!field("enabled"),
      host: field("host").trim(),
      port: Number(field("port")),
      tls: !!field("tls"),
      username: field("username"),
      password: field("password"),
      from_name: field("from_name"),
      from_email: field("from_email"),
    };
    return saveSetting(ok(api.PUT("/workspaces/{id}/smtp", { ...byId(id), body })), "Mail server saved");
  }
  return (
    <Form className="panel stack" onSubmit={save}>
      <div className="fields">
        <TextField
          label="Host"
          name="host"
          defaultValue={smtp.host}
          placeholder="smtp.example.com"
          autoCapitalize="none"
          required
        />
        <TextField
          label="Port"
          name="port"
          type="number"
          min={1}
          max={65535}
          defaultValue={smtp.port || 587}
          required
        />
        <TextField
          label="Username"
          name="username"
          defaultValue={smtp.username}
          autoComplete="off"
          autoCapitalize="none"
        />
        <TextField
          label="Password"
          name="password"
          type="password"
          defaultValue={smtp.password}
          autoComplete="new-password"
          hint={smtp.password && "Type it again if you change the server or the username."}
        />
        <TextField label="Sender's name" name="from_name" defaultValue={smtp.from_name} />
        <TextField label="Sender's address" name="from_email" type="email" defaultValue={smtp.from_email} required />
      </div>
      <Checkbox
        label="Require TLS"
        name="tls"
        hint="STARTTLS, or implicit TLS on port 465"
        defaultChecked={!stored || smtp.tls}
      />
      <Checkbox
        label="Use this server"
        name="enabled"
        hint="While this is off, the hub's server is used"
        defaultChecked={!stored || smtp.enabled}
      />
      <div className="actions">
        {stored && (
          <Button variant="danger" onClick={() => askToRemove(id)}>
            Remove
          </Button>
        )}
        <SubmitButton>Save</SubmitButton>
      </div>
    </Form>
  );
}

function askToTest(id: string, email: string | undefined) {
  ask({
    title: "Send a test mail",
    body: <TextField label="To" name="to" type="email" defaultValue={email} required />,
    action: "Send",
    onConfirm: (field) =>
      saveSetting(
        ok(api.POST("/workspaces/{id}/smtp/test", { ...byId(id), body: { to: field("to") } })),
        `The server took a mail for ${field("to")}`,
      ),
  });
}

function askToRemove(id: string) {
  ask({
    title: "Remove this mail server?",
    body: "Its settings and password are forgotten. Mail then goes through the hub's server, if it has one.",
    action: "Remove",
    danger: true,
    onConfirm: () => saveSetting(ok(api.DELETE("/workspaces/{id}/smtp", byId(id))), "Mail server removed"),
  });
}
