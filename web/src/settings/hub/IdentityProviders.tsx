import { useQuery } from "@tanstack/react-query";
import { Building2, Link2, Plug, Plus, Settings, Trash2 } from "lucide-react";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Provider } from "../../api/schema";
import { Avatar } from "../../ui/Avatar";
import { Button } from "../../ui/Button";
import { copyText } from "../../ui/Copy";
import { ask } from "../../ui/Dialog";
import { SelectField, TextField } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { MenuItem } from "../../ui/Menu";
import { Badge } from "../../ui/Notice";
import { Empty, Section } from "../../ui/Page";
import { count } from "../../ui/words";
import { askByName } from "../askByName";
import { Row, RowMenu, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { showDirectoryTest } from "./Directory";
import { showProvider } from "./ProviderDialog";

const kinds = { oidc: "OpenID Connect", google: "Google", saml: "SAML 2.0", ldap: "LDAP" };

export function IdentityProviders() {
  const query = useQuery({
    queryKey: queryKeys.settings.identityProviders,
    queryFn: () => allPages((query) => api.GET("/admin/providers", { params: { query } })),
  });
  const empty = (
    <Empty icon={Building2} title="No provider yet">
      Let people sign in with Google, or with any provider that speaks OpenID Connect, SAML or LDAP.
    </Empty>
  );
  return (
    <Section
      title="Identity providers"
      description="Each one that is on has a button on the sign-in page."
      actions={
        <Button variant="primary" icon={Plus} onClick={askForProvider}>
          Add a provider
        </Button>
      }
    >
      <Loaded query={query}>
        {(providers) => (
          <Rows label="Identity providers" empty={empty}>
            {providers.map((provider) => (
              <ProviderRow key={provider.id} provider={provider} />
            ))}
          </Rows>
        )}
      </Loaded>
    </Section>
  );
}

function ProviderRow({ provider }: { provider: Provider }) {
  const { name, enabled } = provider;
  return (
    <Row
      icon={<Avatar name={name} square />}
      name={name}
      badges={<Badge tone={enabled ? "success" : "neutral"}>{enabled ? "On" : "Off"}</Badge>}
      facts={[kinds[provider.kind], count(provider.user_count, "linked user"), provider.allowed_domains.join(", ")]}
    >
      <RowMenu name={name}>
        <MenuItem icon={Settings} onSelect={() => showProvider(provider)}>
          Configure
        </MenuItem>
        {provider.kind === "ldap" && (
          <MenuItem icon={Plug} onSelect={() => showDirectoryTest(provider)}>
            Test
          </MenuItem>
        )}
        <MenuItem icon={Link2} onSelect={() => copyText(provider.sign_in_url, "Link copied")}>
          Copy its sign-in link
        </MenuItem>
        <MenuItem icon={Trash2} danger onSelect={() => askToDelete(provider)}>
          Delete
        </MenuItem>
      </RowMenu>
    </Row>
  );
}

// A provider is stored at once, switched off, because the addresses to enter at the provider hold its id.
function askForProvider() {
  ask({
    title: "Add a provider",
    body: (
      <>
        <TextField label="Name" name="name" hint="Its button reads “Continue with” and this name." required />
        <SelectField label="Kind" name="kind">
          {Object.entries(kinds).map(([kind, label]) => (
            <option key={kind} value={kind}>
              {label}
            </option>
          ))}
        </SelectField>
      </>
    ),
    action: "Next",
    async onConfirm(field) {
      const body = { name: field("name"), kind: field("kind") as Provider["kind"] };
      showProvider(await saveSetting(ok(api.POST("/admin/providers", { body }))));
    },
  });
}

function askToDelete({ id, name }: Provider) {
  askByName({
    title: `Delete ${name}?`,
    warning:
      "Its groups are deleted, with what was shared with them. The accounts stay, but those with no other way in cannot sign in.",
    name,
    action: "Delete provider",
    onConfirm: () => saveSetting(ok(api.DELETE("/admin/providers/{id}", byId(id))), `${name} is deleted`),
  });
}
