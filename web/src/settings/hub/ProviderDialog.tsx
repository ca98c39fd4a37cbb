import { api, hasCode, ok } from "../../api/client";
import type { Provider, ProviderChange } from "../../api/schema";
import { Button } from "../../ui/Button";
import { ask, Dialog, showDialog } from "../../ui/Dialog";
import { Checkbox, SelectField, TextArea, TextField } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { messageOf } from "../../ui/Notice";
import { options, splitList, verbatim } from "../options";
import { LabelledCopyField } from "../parts";
import { byId, saveSetting } from "../save";
import { DirectoryFields, GroupSearchFields, readDirectory } from "./Directory";

export function showProvider(provider: Provider): void {
  const { id, name, kind, enabled } = provider;
  const send = (body: ProviderChange) =>
    saveSetting(ok(api.PATCH("/admin/providers/{id}", { ...byId(id), body })), "Provider saved");
  async function save(field: FieldReader, close: () => void) {
    const body = { ...read(kind, field), base_updated_at: provider.updated_at };
    try {
      await send({ ...body, keep_groups: true }).then(close);
    } catch (error) {
      if (!hasCode(error, "groups_would_go")) throw error;
      ask({
        title: "Delete groups?",
        body: `${messageOf(error)} This cannot be undone.`,
        action: "Save and delete",
        danger: true,
        onConfirm: () => send(body).then(close),
      });
    }
  }
  const unfinished = !provider.client_id && !provider.metadata_url && !provider.metadata_xml && !provider.ldap?.url;
  showDialog((close) => (
    <Dialog title={name} size="medium" onClose={close}>
      <Form onSubmit={(field) => save(field, close)}>
        {kind === "ldap" ? <DirectoryFields provider={provider} /> : <RedirectFields provider={provider} />}
        <h3 className="form-part">Who gets in</h3>
        <TextField
          label="Allowed domains"
          name="domains"
          defaultValue={provider.allowed_domains.join(", ")}
          placeholder="Any domain"
          {...verbatim}
        />
        <Checkbox
          label="Create an account on a first sign-in"
          name="create_accounts"
          hint="Otherwise people need an account or an invite"
          defaultChecked={provider.create_accounts}
        />
        <Advanced provider={provider} />
        <Checkbox label="Offer it on the sign-in page" name="enabled" defaultChecked={enabled || unfinished} />
        <div className="actions">
          <Button onClick={close}>Cancel</Button>
          <SubmitButton>Save</SubmitButton>
        </div>
      </Form>
    </Dialog>
  ));
}

/** The fields of a provider that browsers are sent to. */
function RedirectFields({ provider }: { provider: Provider }) {
  const { kind, redirect_uri, entity_id, acs_url } = provider;
  return (
    <>
      <h3 className="form-part">Enter at the provider</h3>
      {redirect_uri && <LabelledCopyField label="Redirect URI" value={redirect_uri} />}
      {entity_id && <LabelledCopyField label="Entity ID and metadata URL" value={entity_id} />}
      {acs_url && <LabelledCopyField label="Assertion consumer service URL" value={acs_url} />}
      <h3 className="form-part">From the provider</h3>
      {kind === "saml" ? <SamlFields provider={provider} /> : <OidcFields provider={provider} />}
    </>
  );
}

function OidcFields({ provider: { kind, issuer, client_id, has_client_secret } }: { provider: Provider }) {
  return (
    <>
      {kind === "oidc" && (
        <TextField
          label="Issuer URL"
          name="issuer"
          type="url"
          defaultValue={issuer}
          placeholder="https://"
          {...verbatim}
        />
      )}
      <div className="fields">
        <TextField label="Client ID" name="client_id" defaultValue={client_id} {...verbatim} />
        <TextField
          label="Client secret"
          name="client_secret"
          type="password"
          autoComplete="new-password"
          placeholder={has_client_secret ? "Unchanged" : undefined}
        />
      </div>
    </>
  );
}

function SamlFields({ provider: { metadata_url, metadata_xml } }: { provider: Provider }) {
  return (
    <>
      <TextField
        label="Metadata URL"
        name="metadata_url"
        type="url"
        defaultValue={metadata_url}
        placeholder="https://"
        {...verbatim}
      />
      <TextArea
        label="Or the metadata itself"
        name="metadata_xml"
        rows={3}
        defaultValue={metadata_url ? "" : metadata_xml}
        {...verbatim}
      />
    </>
  );
}

function Advanced({ provider }: { provider: Provider }) {
  const ldap = provider.kind === "ldap";
  const hasAttributes = ldap || provider.kind === "saml";
  const word = hasAttributes ? "attribute" : "claim";
  const claim = (
    label: string,
    name: `${"subject" | "email" | "name" | "username" | "groups"}_claim`,
    placeholder = "The usual one",
  ) => (
    <TextField
      label={`${label} ${word}`}
      name={name}
      defaultValue={provider[name]}
      placeholder={placeholder}
      {...verbatim}
    />
  );
  const names = Object.entries(provider.group_names ?? {}).map((pair) => pair.join(" = "));
  return (
    <details className="past">
      <summary className="muted">Name, {word}s and groups</summary>
      <div className="stack">
        <TextField label="Name on the button" name="name" defaultValue={provider.name} />
        <SelectField
          label="Trust its email addresses"
          name="trust_email"
          defaultValue={provider.trust_email}
          hint="A trusted address signs in to the account that has it."
        >
          {options({ "When it says that they are verified": "verified", Always: "always", Never: "never" })}
        </SelectField>
        <div className="fields">
          {hasAttributes ? (
            claim("Subject", "subject_claim", ldap ? "entryUUID or objectGUID" : "The NameID")
          ) : (
            <TextField label="Scopes" name="scopes" defaultValue={provider.scopes.join(" ")} {...verbatim} />
          )}
          {claim("Email", "email_claim")}
          {claim("Name", "name_claim")}
          {claim("Username", "username_claim")}
        </div>
        {claim("Groups", "groups_claim", ldap ? "None; usually memberOf" : "None: no groups")}
        {ldap && <GroupSearchFields provider={provider} />}
        <TextArea
          label="Only these groups"
          name="group_names"
          rows={3}
          defaultValue={names.join("\n")}
          placeholder={`${ldap ? "DN" : "value"} = Name of the group`}
          hint={`One on each line. A group that this or the groups ${word} no longer covers is deleted, with what was shared with it.`}
          {...verbatim}
        />
      </div>
    </details>
  );
}

/** Lines of "value = name". A value may hold "=" itself, as an LDAP name does, so only one between spaces counts. */
function groupNames(text: string): Record<string, string> {
  const lines = text.split("\n").filter((line) => line.trim());
  const pairs = lines.map((line) => line.split(" = ").map((part) => part.trim()));
  return Object.fromEntries(pairs.map(([value, ...name]) => [value, name.join(" = ") || value]));
}

function read(kind: Provider["kind"], field: FieldReader): ProviderChange {
  const text = (name: string) => field(name).trim();
  const common = {
    name: text("name"),
    enabled: !!field("enabled"),
    create_accounts: !!field("create_accounts"),
    allowed_domains: splitList(field("domains")),
    trust_email: field("trust_email") as Provider["trust_email"],
    email_claim: text("email_claim"),
    name_claim: text("name_claim"),
    username_claim: text("username_claim"),
    groups_claim: text("groups_claim"),
    group_names: groupNames(field("group_names")),
  };
  if (kind === "ldap") return { ...common, subject_claim: text("subject_claim"), ...readDirectory(field) };
  if (kind === "saml") {
    const metadata_url = text("metadata_url");
    return {
      ...common,
      subject_claim: text("subject_claim"),
      metadata_url,
      metadata_xml: metadata_url ? undefined : text("metadata_xml"),
    };
  }
  return {
    ...common,
    issuer: kind === "oidc" ? text("issuer") : undefined,
    client_id: text("client_id"),
    client_secret: text("client_secret") || undefined,
    scopes: text("scopes").split(/\s+/).filter(Boolean),
  };
}
