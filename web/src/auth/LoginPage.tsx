import { Fingerprint, Mail } from "lucide-react";
import { useState } from "react";
import { Link, Redirect } from "wouter";
import { navigate, useHistoryState } from "wouter/use-browser-location";
import { api, hasCode, ok } from "../api/client";
import type { Lobby } from "../api/schema";
import { TextField } from "../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../ui/Form";
import { Notice } from "../ui/Notice";
import { CardPage } from "../ui/Page";
import { DirectoryForm } from "./DirectoryPage";
import { PasswordField } from "./PasswordField";
import { Or, ProviderButtons } from "./Providers";
import { askPasskey, useWhyNoPasskeys } from "./passkey";
import { returnAddress, returningTo } from "./returnAddress";
import { useSignIn } from "./SecondFactor";

export function LoginPage({ hub }: { hub: Lobby }) {
  const notice = useHistoryState<{ notice?: string } | null>()?.notice;
  const next = returnAddress();
  const { signIn, prompt } = useSignIn(next);
  const [unfolded, setUnfolded] = useState(false);
  const passkeys = !useWhyNoPasskeys();
  if (hub.user) return <Redirect to={next} replace />;
  if (hub.needs_setup) return <Redirect to="/setup" replace />;
  if (prompt) return prompt;

  async function byPassword(field: FieldReader) {
    const body = { username: field("username").trim(), password: field("password"), session: "browser" as const };
    try {
      await signIn((factor) => ok(api.POST("/auth/login", { body: { ...body, ...factor } })));
    } catch (error) {
      if (!hasCode(error, "account_pending") || !hub.mail_available) throw error;
      navigate(returningTo(next, "/verify-email"));
    }
  }

  async function byPasskey() {
    const passkey = await askPasskey();
    await signIn(() => ok(api.POST("/auth/passkey", { body: { passkey, session: "browser" } })));
  }

  if (hub.sso_only && !unfolded) {
    const directory = hub.providers.find(({ asks_password }) => asks_password);
    const unfold = (
      <button type="button" className="text-link" onClick={() => setUnfolded(true)}>
        Hub admins and guests
      </button>
    );
    return (
      <CardPage title="Sign in" description="This hub uses single sign-on." footer={unfold}>
        {notice && <Notice tone="success">{notice}</Notice>}
        {directory && <DirectoryForm provider={directory} trip={{ next }} />}
        <ProviderButtons providers={hub.providers.filter((provider) => provider !== directory)} trip={{ next }} />
      </CardPage>
    );
  }

  const magic = hub.magic_links && hub.mail_available;
  const footer =
    !hub.sso_only && (hub.registration_secret || hub.open_signup) ? (
      <>
        New here? <Link href={returningTo(next, "/register")}>Create an account</Link>
      </>
    ) : (
      !hub.providers.length && "New here? Ask somebody on this hub for an invite."
    );
  return (
    <CardPage title="Sign in" footer={footer}>
      {notice && <Notice tone="success">{notice}</Notice>}
      <Form onSubmit={byPassword}>
        <TextField
          label="Email or username"
          name="username"
          autoComplete="username"
          autoCapitalize="none"
          spellCheck={false}
          autoFocus
          required
        />
        <PasswordField />
        <SubmitButton>Sign in</SubmitButton>
      </Form>
      <Link href={returningTo(next, "/forgot-password")} className="card-link">
        Forgot your password?
      </Link>
      {(passkeys || magic || hub.providers.length > 0) && <Or />}
      <ProviderButtons providers={hub.providers} trip={{ next }} />
      {passkeys && (
        <Form className="stack other-way" onSubmit={byPasskey}>
          <SubmitButton variant="plain" icon={Fingerprint}>
            Use a passkey
          </SubmitButton>
        </Form>
      )}
      {magic && (
        <Link href={returningTo(next, "/magic-link")} className="button other-way">
          <Mail />
          Mail me a link
        </Link>
      )}
    </CardPage>
  );
}
