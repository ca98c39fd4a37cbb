import "./directory.css";
import { useState } from "react";
import { api, ok } from "../../api/client";
import type { DirectoryFindings, Provider, ProviderChange } from "../../api/schema";
import { Button } from "../../ui/Button";
import { Dialog, showDialog } from "../../ui/Dialog";
import { Checkbox, TextArea, TextField } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { Notice } from "../../ui/Notice";
import { verbatim } from "../options";
import { byId } from "../save";

type TextSetting = Exclude<keyof NonNullable<Provider["ldap"]>, "start_tls">;

const setting = ({ ldap }: Provider, name: TextSetting) => ({ name, defaultValue: ldap?.[name], ...verbatim });

/** The fields that reach an LDAP directory and find people in it. */
export function DirectoryFields({ provider }: { provider: Provider }) {
  return (
    <>
      <h3 className="form-part">The directory</h3>
      <TextField label="Server URL" placeholder="ldaps://ldap.example.com" {...setting(provider, "url")} />
      <Checkbox
        label="Use StartTLS"
        name="start_tls"
        hint="For an ldap:// URL"
        defaultChecked={provider.ldap?.start_tls}
      />
      <TextArea
        label="CA certificate"
        rows={2}
        placeholder="Only if the hub's machine does not trust the server already"
        {...setting(provider, "ca_certificate")}
      />
      <div className="fields">
        <TextField label="Bind DN" placeholder="None: search anonymously" {...setting(provider, "bind_dn")} />
        <TextField
          label="Bind password"
          name="bind_password"
          type="password"
          autoComplete="new-password"
          placeholder={provider.has_bind_password ? "Unchanged" : undefined}
        />
      </div>
      <TextField
        label="User base DN"
        placeholder="ou=people,dc=example,dc=com"
        {...setting(provider, "user_base_dn")}
      />
      <TextField
        label="User filter"
        hint="{username} stands for what somebody types."
        {...setting(provider, "user_filter")}
      />
    </>
  );
}

export function GroupSearchFields({ provider }: { provider: Provider }) {
  return (
    <div className="fields">
      <TextField label="Or a group base DN" placeholder="None: no search" {...setting(provider, "group_base_dn")} />
      <TextField label="Group filter" {...setting(provider, "group_filter")} />
    </div>
  );
}

export function readDirectory(field: FieldReader): ProviderChange {
  return {
    bind_password: field("bind_password") || undefined,
    ldap: {
      url: field("url"),
      start_tls: !!field("start_tls"),
      ca_certificate: field("ca_certificate"),
      bind_dn: field("bind_dn"),
      user_base_dn: field("user_base_dn"),
      user_filter: field("user_filter"),
      group_base_dn: field("group_base_dn"),
      group_filter: field("group_filter"),
    },
  };
}

export function showDirectoryTest(provider: Provider): void {
  showDialog((close) => <DirectoryTest provider={provider} onClose={close} />);
}

function DirectoryTest({ provider: { id, name }, onClose }: { provider: Provider; onClose: () => void }) {
  const [found, setFound] = useState<DirectoryFindings>();

  async function test(field: FieldReader) {
    setFound(undefined);
    setFound(await ok(api.POST("/admin/providers/{id}/test", { ...byId(id), body: { username: field("username") } })));
  }

  return (
    <Dialog title={`Test ${name}`} size="medium" onClose={onClose}>
      <Form onSubmit={test}>
        <TextField
          label="Somebody's username"
          name="username"
          hint="Shows what the hub would learn about them. Leave it empty to try only the connection."
          {...verbatim}
        />
        {found && <Findings found={found} />}
        <div className="actions">
          <Button onClick={onClose}>Done</Button>
          <SubmitButton>Test</SubmitButton>
        </div>
      </Form>
    </Dialog>
  );
}

function Findings({ found }: { found: DirectoryFindings }) {
  if (!found.dn) return <Notice tone="success">The hub reaches the directory, and can see its base DNs.</Notice>;
  const facts = {
    Entry: found.dn,
    "Lasting id": found.subject,
    Name: found.name,
    Username: found.username,
    Email: found.email,
    Groups: found.groups.join(", "),
  };
  return (
    <>
      {found.problems.map((problem) => (
        <Notice key={problem} tone="warning">
          {problem}
        </Notice>
      ))}
      <dl className="directory-findings">
        {Object.entries(facts).map(([label, value]) => (
          <div key={label}>
            <dt className="muted">{label}</dt>
            <dd>{value || "None"}</dd>
          </div>
        ))}
      </dl>
    </>
  );
}
