import { useQuery } from "@tanstack/react-query";
import { KeyRound, Plus } from "lucide-react";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { ProvisioningToken } from "../../api/schema";
import { useHub } from "../../api/session";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { TextField } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { LabelledCopyField, PastRows, Row, Rows, showToCopy } from "../parts";
import { byId, saveSetting } from "../save";

export function Provisioning() {
  const query = useQuery({
    queryKey: queryKeys.settings.scimTokens,
    queryFn: () => allPages((query) => api.GET("/admin/scim-tokens", { params: { query } })),
  });
  return (
    <Section
      title="Provisioning"
      description="With a token, an identity provider keeps users and groups up to date by SCIM 2.0."
      actions={
        <Button icon={Plus} onClick={askForToken}>
          New token
        </Button>
      }
    >
      <LabelledCopyField label="Base URL" value={`${useHub().data?.public_url}/scim/v2`} />
      <Loaded query={query}>
        {(tokens) => {
          const rows = (revoked: boolean) =>
            tokens
              .filter(({ revoked_at }) => !!revoked_at === revoked)
              .map((token) => <TokenRow key={token.id} token={token} />);
          return (
            <>
              <Rows label="SCIM tokens" empty="No token is in use.">
                {rows(false)}
              </Rows>
              <PastRows what="revoked token">{rows(true)}</PastRows>
            </>
          );
        }}
      </Loaded>
    </Section>
  );
}

function TokenRow({ token: { id, name, created_at, last_used_at, revoked_at } }: { token: ProvisioningToken }) {
  const askToRevoke = () =>
    ask({
      title: `Revoke ${name}?`,
      body: "The provider can change nothing more. The users and groups that it made stay.",
      action: "Revoke",
      danger: true,
      onConfirm: () => saveSetting(ok(api.DELETE("/admin/scim-tokens/{id}", byId(id))), `${name} is revoked`),
    });
  const used = last_used_at ? <Time label="Last used" at={last_used_at} /> : "Never used";
  return (
    <Row icon={<KeyRound />} name={name} facts={[used, <Time key="made" label="Made" at={created_at} />]}>
      {!revoked_at && (
        <Button small onClick={askToRevoke}>
          Revoke
        </Button>
      )}
    </Row>
  );
}

function askForToken() {
  ask({
    title: "New SCIM token",
    body: <TextField label="Name" name="name" hint="Of the provider that will use it." autoComplete="off" required />,
    action: "Create token",
    async onConfirm(field) {
      const { token = "" } = await saveSetting(ok(api.POST("/admin/scim-tokens", { body: { name: field("name") } })));
      showToCopy({
        title: "Your new token",
        what: "the token",
        value: token,
        advice: "Enter it at the provider now: it is shown only this once.",
      });
    },
  });
}
