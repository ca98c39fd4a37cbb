import { useQuery } from "@tanstack/react-query";
import { api, ok } from "../../api/client";
import type { SettingChange } from "../../api/schema";
import { useHub } from "../../api/session";
import { InlineSelect } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { attempt } from "../../ui/Toast";
import { change } from "../change";
import { options } from "../options";
import { Row, Rows } from "../parts";

export function useHubSettings() {
  return useQuery({ queryKey: ["settings", "hub"], queryFn: () => ok(api.GET("/admin/settings")) });
}

export function saveHubSettings(body: SettingChange) {
  return change(ok(api.PATCH("/admin/settings", { body })), "Saved");
}

function OnOff({ on }: { on: boolean | undefined }) {
  return <Badge tone={on ? "success" : "neutral"}>{on ? "On" : "Off"}</Badge>;
}

export function Policies() {
  const hub = useHub().data;
  return (
    <Loaded query={useHubSettings()}>
      {({ workspace_creation, pinned }) => (
        <>
          <Section title="Who may sign up">
            <Rows label="Who may sign up">
              <Row name="People with an invite" more="From a hub admin, or from an admin of a workspace or a note.">
                <OnOff on />
              </Row>
              <Row
                name="People who know the registration secret"
                more={
                  <>
                    Set by <code>FELLOE_REGISTRATION_SECRET</code> where the hub runs.
                  </>
                }
              >
                <OnOff on={hub?.registration_secret} />
              </Row>
            </Rows>
          </Section>
          <Section title="Workspaces">
            <Rows label="Workspaces">
              <Row
                name="Who may create workspaces"
                more={
                  pinned.includes("workspace_creation")
                    ? "Fixed by whoever runs the hub."
                    : "Everybody but a guest has a personal one regardless."
                }
              >
                <InlineSelect
                  label="Who may create workspaces"
                  value={workspace_creation}
                  disabled={pinned.includes("workspace_creation")}
                  onChange={({ target }) =>
                    attempt(() => saveHubSettings({ workspace_creation: target.value as typeof workspace_creation }))
                  }
                >
                  {options({ "Hub admins": "admins", Everyone: "everyone" })}
                </InlineSelect>
              </Row>
            </Rows>
          </Section>
          <Section title="Mail">
            <Rows label="Mail">
              <Row
                name="The hub's mail server"
                more={
                  <>
                    Sends invites and reset links. Set by <code>FELLOE_SMTP_HOST</code> where the hub runs.
                  </>
                }
              >
                <OnOff on={hub?.mail_available} />
              </Row>
            </Rows>
          </Section>
        </>
      )}
    </Loaded>
  );
}
