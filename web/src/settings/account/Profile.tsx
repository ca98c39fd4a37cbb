import { api, endSession, ok } from "../../api/client";
import type { User } from "../../api/schema";
import { useMe } from "../../api/session";
import { clearCache } from "../../offline/cache";
import { flushDrafts } from "../../saving/recovery";
import { themes } from "../../shell/AccountMenu";
import { Avatar } from "../../ui/Avatar";
import { Button } from "../../ui/Button";
import { TextField } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { useStore } from "../../ui/store";
import { formatDate } from "../../ui/Time";
import { theme } from "../../ui/theme";
import { askByName } from "../askByName";
import { Row, Rows } from "../parts";
import { saveSetting } from "../save";
import { AddressProof } from "./AddressProof";

export function Profile() {
  const me = useMe();
  const chosen = useStore(theme);
  return (
    <>
      <Section title="Profile" description="People see your name and username when they share a note with you.">
        <Form
          className="panel stack"
          onSubmit={(field) => saveSetting(ok(api.PATCH("/me", { body: profileOf(field) })), "Profile saved")}
        >
          <div className="identity row">
            <Avatar name={me.name} />
            <div className="grow">
              <strong>{me.name}</strong>
              <p className="muted small">Joined {formatDate(me.created_at)}</p>
            </div>
            {me.is_admin && <Badge tone="info">Hub admin</Badge>}
            {me.is_guest && <Badge>Guest</Badge>}
          </div>
          <ProfileFields key={`${me.email} ${me.pending_email}`} user={me} />
          <AddressProof />
          <div className="actions">
            <SubmitButton>Save</SubmitButton>
          </div>
        </Form>
      </Section>
      <Section title="Appearance" description="For this device only.">
        <div className="row wrap">
          {themes.map(({ value, label, icon }) => (
            <Button key={value} icon={icon} aria-pressed={chosen === value} onClick={() => theme.set(value)}>
              {label}
            </Button>
          ))}
        </div>
      </Section>
      <Rows label="Your account">
        <Row name="Delete your account" more="What you wrote in shared workspaces stays. Your personal notes go.">
          <Button variant="danger" onClick={() => askToDelete(me)}>
            Delete account
          </Button>
        </Row>
      </Rows>
    </>
  );
}

export function profileOf(field: FieldReader) {
  return { name: field("name"), username: field("username").trim(), email: field("email") };
}

export function ProfileFields({ user }: { user?: User }) {
  return (
    <>
      <div className="fields">
        <TextField label="Name" name="name" defaultValue={user?.name} autoComplete="off" required />
        <TextField
          label="Username"
          name="username"
          defaultValue={user?.username}
          autoComplete="off"
          autoCapitalize="none"
          spellCheck={false}
          required
        />
      </div>
      <TextField
        label="Email"
        name="email"
        type="email"
        defaultValue={user?.email}
        autoComplete="off"
        hint={"For invites, notifications and resetting the password."}
      />
    </>
  );
}

function askToDelete(me: User) {
  askByName({
    title: "Delete your account?",
    warning:
      "You are signed out everywhere and leave every workspace and group. A group that you manage goes to its longest-standing member. Your personal notes are erased after 30 days; until then a hub admin can bring the account back.",
    name: me.username,
    action: "Delete account",
    async onConfirm() {
      const [unsaved] = await flushDrafts(me.id);
      if (unsaved) throw new Error(`Your changes to “${unsaved.title}” have not reached the hub. Open that note first`);
      await endSession(() => ok(api.DELETE("/me")));
      await clearCache();
      location.assign("/login");
    },
  });
}
