import { useState } from "react";
import { Link } from "wouter";
import { api, hasStatus, ok } from "../api/client";
import type { Lobby } from "../api/schema";
import { TextField } from "../ui/Field";
import { Form, SubmitButton } from "../ui/Form";
import { CardPage } from "../ui/Page";
import { enter } from "./enter";
import { PasswordField } from "./PasswordField";

const back = <Link href="/login">Back to signing in</Link>;

export function ForgotPasswordPage({ hub }: { hub: Lobby }) {
  const [sentTo, setSentTo] = useState("");
  if (!hub.mail_available) {
    return (
      <CardPage title="Reset your password" footer={back}>
        <p className="muted">This hub sends no mail. Ask a hub admin to make you a reset link.</p>
        <p className="muted">
          If you run the hub, use <code>felloe admin</code> on its machine.
        </p>
      </CardPage>
    );
  }
  if (sentTo) {
    return (
      <CardPage title="Check your mail" footer={back}>
        <p className="muted" role="status">
          If an account has the address <strong>{sentTo}</strong>, a reset link is on its way.
        </p>
      </CardPage>
    );
  }
  return (
    <CardPage title="Reset your password" description="You get a mail with a link to choose a new one." footer={back}>
      <Form
        onSubmit={async (field) => {
          await ok(api.POST("/auth/forgot-password", { body: { email: field("email") } }));
          setSentTo(field("email"));
        }}
      >
        <TextField label="Email" name="email" type="email" autoComplete="email" autoFocus required />
        <SubmitButton>Send the link</SubmitButton>
      </Form>
    </CardPage>
  );
}

export function ResetPasswordPage({ token }: { token: string }) {
  const [dead, setDead] = useState(false);
  if (dead) {
    return (
      <CardPage title="This link no longer works" description="It has expired or been used." footer={back}>
        <Link href="/forgot-password" className="button primary">
          Get a new link
        </Link>
      </CardPage>
    );
  }
  return (
    <CardPage title="Choose a new password" description="This signs you out on every device." footer={back}>
      <Form
        onSubmit={async (field) => {
          try {
            await ok(api.POST("/auth/reset-password", { body: { token, password: field("password") } }));
          } catch (error) {
            if (hasStatus(error, 404, 410)) return setDead(true);
            throw error;
          }
          await enter("/login", { notice: "Your password is changed. Sign in with the new one." });
        }}
      >
        <PasswordField label="New password" fresh />
        <SubmitButton>Set the password</SubmitButton>
      </Form>
    </CardPage>
  );
}
