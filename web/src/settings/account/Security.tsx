import { Link } from "wouter";
import { api, ok } from "../../api/client";
import { useMe } from "../../api/session";
import { PasswordField } from "../../auth/PasswordField";
import { Form, SubmitButton } from "../../ui/Form";
import { Notice } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { change } from "../change";

export function Security() {
  return <Password />;
}

function Password() {
  const me = useMe();
  if (!me.has_password) {
    return (
      <Section title="Password">
        <Notice>
          Your account has no password. To set one, <Link href="/forgot-password">get a reset link</Link>.
        </Notice>
      </Section>
    );
  }
  return (
    <Section title="Password" description="Changing it signs out your other browsers, programs and spokes.">
      <Form
        className="panel stack"
        onSubmit={async (field, form) => {
          const body = { current_password: field("current"), new_password: field("new") };
          await change(ok(api.POST("/me/password", { body })), "Password changed");
          form.reset();
        }}
      >
        {/* A password manager files the new password under this. */}
        <input hidden readOnly autoComplete="username" value={me.username} />
        <div className="fields">
          <PasswordField label="Current password" name="current" />
          <PasswordField label="New password" name="new" fresh />
        </div>
        <div className="row wrap">
          <span className="grow muted small">
            Last set <Time at={me.password_changed_at ?? me.created_at} />
          </span>
          <SubmitButton>Change password</SubmitButton>
        </div>
      </Form>
    </Section>
  );
}
