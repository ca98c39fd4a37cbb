import { Link, useSearchParams } from "wouter";
import { api, ok } from "../api/client";
import type { Door, Lobby, Trip } from "../api/schema";
import { TextField } from "../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../ui/Form";
import { CardPage } from "../ui/Page";
import { navigateWithNewSession } from "./newSession";
import { PasswordField } from "./PasswordField";
import { returnAddress, returningTo } from "./returnAddress";

/** Asks for the name and password that somebody has in an LDAP directory. */
export function DirectoryForm({ provider: { id, name }, trip }: { provider: Door; trip: Trip }) {
  async function send(field: FieldReader) {
    const body = { ...trip, username: field("username"), password: field("password") };
    const { next } = await ok(api.POST("/auth/sso/{id}/password", { params: { path: { id } }, body }));
    await navigateWithNewSession(next);
  }

  return (
    <Form onSubmit={send}>
      <TextField
        label={`Username at ${name}`}
        name="username"
        autoComplete="username"
        autoCapitalize="none"
        spellCheck={false}
        autoFocus
        required
      />
      <PasswordField />
      <SubmitButton>{trip.purpose === "link" ? "Link" : "Sign in"}</SubmitButton>
    </Form>
  );
}

/** Where a trip to a directory leads, since a directory has no page of its own. */
export function DirectoryPage({ id, hub }: { id: string; hub: Lobby }) {
  const [query] = useSearchParams();
  const next = returnAddress();
  const purpose = (["link", "confirm"] as const).find((known) => known === query.get("purpose"));
  const invite_token = query.get("invite_token") ?? undefined;
  const provider = hub.providers.find((offered) => offered.id === id && offered.asks_password);
  const from = invite_token ? `/invite/${encodeURIComponent(invite_token)}` : returningTo(next);
  const back = <Link href={from}>Go back</Link>;
  if (!provider)
    return <CardPage title="Not available" description="This way to sign in is switched off." footer={back} />;
  const description =
    purpose === "link"
      ? `Afterwards, your account at ${provider.name} signs you in here.`
      : `Use the name and password that you have at ${provider.name}.`;
  return (
    <CardPage title={`Continue with ${provider.name}`} description={description} footer={back}>
      <DirectoryForm provider={provider} trip={{ purpose, next, invite_token }} />
    </CardPage>
  );
}
