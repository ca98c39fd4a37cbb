import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { SettingChange, SettingValues } from "../../api/schema";
import { useHub } from "../../api/session";
import { BareButton } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { InlineSelect, TextField } from "../../ui/Field";
import { Form, SubmitButton } from "../../ui/Form";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { attempt } from "../../ui/Toast";
import { options, splitList } from "../options";
import { Row, Rows } from "../parts";
import { saveSetting } from "../save";

const save = (body: SettingChange) => saveSetting(ok(api.PATCH("/admin/settings", { body })), "Saved");

const fixed = "Fixed by whoever runs the hub.";

export function Policies() {
  const hub = useHub().data;
  const query = useQuery({ queryKey: queryKeys.settings.policies, queryFn: () => ok(api.GET("/admin/settings")) });
  const mail = hub?.mail_available;
  return (
    <Loaded query={query}>
      {(values) => (
        <>
          <Section title="Who may sign up" description="An invite always lets somebody in.">
            <Rows label="Who may sign up">
              <EnvironmentSetting
                name="People who know the registration secret"
                variable="FELLOE_REGISTRATION_SECRET"
                on={hub?.registration_secret}
              />
              <Policy
                values={values}
                setting="open_signup"
                name="Open sign-up"
                onSwitchOn={() => askToOpenSignUp(values)}
              >
                Anybody may make an account. It waits until{" "}
                {mail ? "they confirm their address" : "a hub admin approves it"}.
              </Policy>
              {values.open_signup && <Domains values={values} />}
            </Rows>
          </Section>
          <Section title="Signing in">
            <Rows label="Signing in">
              <Policy values={values} setting="magic_links" name="Mailed sign-in links">
                A link that works once, in place of the password.{!mail && " It needs the hub's mail server."}
              </Policy>
              <Policy
                values={values}
                setting="require_second_factor"
                name="Require a second factor"
                warning="Whoever has none, you too, can do nothing else until they set one up."
              >
                An authenticator app or a passkey, for everybody.
              </Policy>
              <Policy
                values={values}
                setting="sso_only"
                name="Single sign-on only"
                warning="Ordinary users who cannot sign in through a provider are shut out. Hub admins and guests keep their passwords."
              >
                Turns off passwords and mailed links for ordinary users.
              </Policy>
            </Rows>
          </Section>
          <Section title="Workspaces and mail">
            <Rows label="Workspaces and mail">
              <WorkspaceCreation values={values} />
              <EnvironmentSetting name="The hub's mail server" variable="FELLOE_SMTP_HOST" on={mail} />
            </Rows>
          </Section>
        </>
      )}
    </Loaded>
  );
}

function EnvironmentSetting({ name, variable, on }: { name: string; variable: string; on: boolean | undefined }) {
  const more = (
    <>
      Set by <code>{variable}</code> where the hub runs.
    </>
  );
  return (
    <Row name={name} more={more}>
      <Badge tone={on ? "success" : "neutral"}>{on ? "On" : "Off"}</Badge>
    </Row>
  );
}

interface PolicyProps {
  values: SettingValues;
  setting: "open_signup" | "magic_links" | "require_second_factor" | "sso_only";
  name: string;
  /** Asked before it is switched on. */
  warning?: string;
  /** Switches it on, where that takes more than a warning. */
  onSwitchOn?: () => void;
  children: ReactNode;
}

function Policy({ values, setting, name, warning, onSwitchOn, children }: PolicyProps) {
  const on = values[setting];
  const pinned = values.pinned.includes(setting);
  const flip = () => save({ [setting]: !on });
  function onClick() {
    if (!on && onSwitchOn) return onSwitchOn();
    if (!on && warning) return ask({ title: `${name}?`, body: warning, action: "Switch on", onConfirm: flip });
    return attempt(flip);
  }
  return (
    <Row
      name={name}
      more={
        pinned ? (
          <>
            {children} {fixed}
          </>
        ) : (
          children
        )
      }
    >
      <BareButton
        className="switch"
        role="switch"
        aria-label={name}
        aria-checked={on}
        disabled={pinned}
        onClick={onClick}
      />
    </Row>
  );
}

/** The domains are saved with the switch, so that sign-up is never open to more people than was meant. */
function askToOpenSignUp(values: SettingValues) {
  const pinned = values.pinned.includes("signup_domains");
  ask({
    title: "Open sign-up?",
    body: (
      <>
        <p>Whoever signs up can see the directory, and all that is shared with All Users.</p>
        <DomainsField values={values} hint={pinned ? fixed : "Left empty, it lets anybody sign up."} />
      </>
    ),
    action: "Switch on",
    onConfirm: (field) => save({ open_signup: true, signup_domains: pinned ? undefined : splitList(field("domains")) }),
  });
}

function DomainsField({ values, hint }: { values: SettingValues; hint?: string }) {
  const domains = values.signup_domains.join(", ");
  return (
    <TextField
      key={domains}
      label="Only for addresses at"
      name="domains"
      defaultValue={domains}
      placeholder="Any domain"
      autoCapitalize="none"
      hint={hint}
      disabled={values.pinned.includes("signup_domains")}
    />
  );
}

function Domains({ values }: { values: SettingValues }) {
  return (
    <li>
      <Form className="stack grow" onSubmit={(field) => save({ signup_domains: splitList(field("domains")) })}>
        <fieldset className="inline-fields" disabled={values.pinned.includes("signup_domains")}>
          <DomainsField values={values} />
          <SubmitButton variant="plain">Save</SubmitButton>
        </fieldset>
      </Form>
    </li>
  );
}

function WorkspaceCreation({ values: { workspace_creation, pinned } }: { values: SettingValues }) {
  const name = "Who may create workspaces";
  const isPinned = pinned.includes("workspace_creation");
  return (
    <Row name={name} more={isPinned ? fixed : "Everybody but a guest has a personal one regardless."}>
      <InlineSelect
        label={name}
        value={workspace_creation}
        disabled={isPinned}
        onChange={({ target }) =>
          attempt(() => save({ workspace_creation: target.value as typeof workspace_creation }))
        }
      >
        {options({ "Hub admins": "admins", Everyone: "everyone" })}
      </InlineSelect>
    </Row>
  );
}
