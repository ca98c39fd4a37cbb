import { useQuery } from "@tanstack/react-query";
import { api, ok } from "../../api/client";
import { useHub, useMe } from "../../api/session";
import { PasswordField } from "../../auth/PasswordField";
import { linkedProvidersQuery } from "../../auth/Providers";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Form, SubmitButton } from "../../ui/Form";
import { Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { saveSetting } from "../save";
import { Factors, factorsQuery } from "./Factors";
import { LinkedProviders } from "./LinkedProviders";

export function Security() {
  const me = useMe();
  const hub = useHub().data;
  const ssoOnly = hub?.sso_only && !me.is_admin && !me.is_guest;
  return (
    <>
      {!ssoOnly && <Password />}
      <Section
        title="Second factor"
        description="With one, a stolen password or mailbox is not enough to sign in as you."
      >
        <Factors />
      </Section>
      <LinkedProviders />
    </>
  );
}

/** Whether the user has a passkey or a provider. Mailed links do not count, since the hub can switch them off. */
function useHasOtherWayIn(): boolean {
  const passkeys = useQuery(factorsQuery).data?.passkeys;
  const providers = useQuery(linkedProvidersQuery).data;
  return !!passkeys?.length || !!providers?.some(({ enabled }) => enabled);
}

function Password() {
  const mayDoWithout = useHasOtherWayIn();
  const { has_password, username, password_changed_at, created_at } = useMe();
  return (
    <Section
      title="Password"
      description={`${has_password ? "Changing it" : "Setting one"} signs out your other browsers, programs and spokes.`}
    >
      <Form
        className="panel stack"
        onSubmit={async (field, form) => {
          const body = { current_password: field("current"), new_password: field("new") };
          await saveSetting(ok(api.POST("/me/password", { body })), has_password ? "Password changed" : "Password set");
          form.reset();
        }}
      >
        {/* A password manager stores the new password under this username. */}
        <input hidden readOnly autoComplete="username" value={username} />
        <div className="fields">
          {has_password && <PasswordField label="Current password" name="current" />}
          <PasswordField label="New password" name="new" isNew />
        </div>
        <div className="form-end">
          <span className="muted small">
            {has_password ? (
              <Time label="Last set" at={password_changed_at ?? created_at} />
            ) : (
              "Your account has no password."
            )}
          </span>
          {has_password && mayDoWithout && (
            <Button variant="ghost" onClick={askToDoWithout}>
              Remove password
            </Button>
          )}
          <SubmitButton>{has_password ? "Change password" : "Set password"}</SubmitButton>
        </div>
      </Form>
    </Section>
  );
}

function askToDoWithout() {
  ask({
    title: "Do without a password?",
    body: "You then sign in only by your other ways, such as a passkey or a provider.",
    action: "Remove my password",
    danger: true,
    onConfirm: () => saveSetting(ok(api.DELETE("/me/password")), "Password removed"),
  });
}
