import { Link, Redirect } from "wouter";
import { useHistoryState } from "wouter/use-browser-location";
import { api, ok } from "../api/client";
import type { Lobby } from "../api/schema";
import { TextField } from "../ui/Field";
import { Form, SubmitButton } from "../ui/Form";
import { Notice } from "../ui/Notice";
import { CardPage } from "../ui/Page";
import { enter } from "./enter";
import { PasswordField } from "./PasswordField";
import { returnAddress, returningTo } from "./returnAddress";

export function LoginPage({ hub }: { hub: Lobby }) {
  const notice = useHistoryState<{ notice?: string } | null>()?.notice;
  const next = returnAddress();
  if (hub.user) return <Redirect to={next} replace />;
  if (hub.needs_setup) return <Redirect to="/setup" replace />;
  const footer = hub.registration_secret ? (
    <>
      New here? <Link href={returningTo(next, "/register")}>Create an account</Link>
    </>
  ) : (
    "New here? Ask somebody on this hub for an invite."
  );
  return (
    <CardPage title="Sign in" footer={footer}>
      {notice && <Notice tone="success">{notice}</Notice>}
      <Form
        onSubmit={async (field) => {
          const body = { username: field("username").trim(), password: field("password"), session: "browser" as const };
          await ok(api.POST("/auth/login", { body }));
          await enter(next);
        }}
      >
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
      <Link href="/forgot-password" className="card-link">
        Forgot your password?
      </Link>
    </CardPage>
  );
}
