import { useMe } from "../../api/session";
import { Section } from "../../ui/Page";
import { Groups } from "../groups/Groups";
import { Keys } from "../keys/Keys";
import { SettingsPage } from "../SettingsPage";
import { Connect } from "./Connect";
import { MailChoices } from "./MailChoices";
import { Profile } from "./Profile";
import { Security } from "./Security";
import { Sessions } from "./Sessions";
import { Workspaces } from "./Workspaces";

export default function AccountSettings() {
  const { is_guest } = useMe();
  return (
    <SettingsPage
      title="Settings"
      description="Your account, and what may use it."
      tabs={[
        { id: "profile", label: "Profile", page: <Profile /> },
        { id: "security", label: "Security", page: <Security /> },
        { id: "sessions", label: "Sessions", page: <Sessions /> },
        {
          id: "mail",
          label: "Mail",
          page: (
            <Section title="Send me mail about">
              <MailChoices />
            </Section>
          ),
        },
        { id: "connect", label: "Connect a folder", page: <Connect /> },
        { id: "workspaces", label: "Workspaces", page: !is_guest && <Workspaces /> },
        { id: "groups", label: "Groups", page: !is_guest && <Groups /> },
        { id: "api-keys", label: "API keys", page: <Keys /> },
      ]}
    />
  );
}
