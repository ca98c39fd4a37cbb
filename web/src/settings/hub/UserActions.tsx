import {
  Ban,
  Building2,
  CircleCheck,
  DoorOpen,
  KeyRound,
  Link2,
  LockOpen,
  Pencil,
  ShieldOff,
  Trash2,
  Undo2,
  UserCheck,
} from "lucide-react";
import { api, ok } from "../../api/client";
import type { User, UserChange } from "../../api/schema";
import { useHub, useMe } from "../../api/session";
import { PasswordField } from "../../auth/PasswordField";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Checkbox, SelectField } from "../../ui/Field";
import type { FieldReader } from "../../ui/Form";
import { MenuItem, MenuSeparator } from "../../ui/Menu";
import { formatDateTime } from "../../ui/Time";
import { attempt, toast } from "../../ui/Toast";
import { ProfileFields, profileOf } from "../account/Profile";
import { options } from "../options";
import { RowMenu, showToCopy } from "../parts";
import { byId, saveSetting } from "../save";
import { offerFormerPlaces } from "./formerPlaces";
import { showOffboarding } from "./OffboardDialog";
import { showUserProviders } from "./UserProviders";

const update = ({ id }: User, body: UserChange, done: string) =>
  saveSetting(ok(api.PATCH("/users/{id}", { ...byId(id), body })), done);

export function UserActions({ user }: { user: User }) {
  const { name, status } = user;
  const isMe = user.id === useMe().id;
  const hasProviders = !!useHub().data?.providers.length;
  const apply = (body: UserChange, done: string) => () => attempt(() => update(user, body, done));
  if (user.deleted_at) {
    return (
      <>
        <Button small variant="ghost" onClick={() => showOffboarding(user, "delete")}>
          Offboard
        </Button>
        <Button small onClick={() => attempt(() => restore(user))}>
          Restore
        </Button>
      </>
    );
  }
  return (
    <RowMenu name={name}>
      <MenuItem icon={Pencil} onSelect={() => askToEdit(user)}>
        Edit
      </MenuItem>
      {status !== "disabled" && (
        <MenuItem icon={Link2} onSelect={() => askForResetLink(user)}>
          Make a reset link
        </MenuItem>
      )}
      {!isMe && (
        <MenuItem icon={KeyRound} onSelect={() => askForPassword(user)}>
          Set a password
        </MenuItem>
      )}
      {hasProviders && (
        <MenuItem icon={Building2} onSelect={() => showUserProviders(user)}>
          Linked providers
        </MenuItem>
      )}
      {user.mfa_enabled && !isMe && (
        <MenuItem icon={ShieldOff} onSelect={() => askToResetFactors(user)}>
          Reset second factors
        </MenuItem>
      )}
      {user.locked_until && (
        <MenuItem icon={LockOpen} onSelect={apply({ unlock: true }, `${name} is unlocked`)}>
          Unlock
        </MenuItem>
      )}
      {user.is_guest && (
        <MenuItem icon={UserCheck} onSelect={() => askToMakeOrdinary(user)}>
          Make an ordinary user
        </MenuItem>
      )}
      {status !== "active" && (
        <MenuItem icon={CircleCheck} onSelect={() => attempt(() => activate(user))}>
          {status === "pending" ? "Approve" : "Enable"}
        </MenuItem>
      )}
      {status === "active" && !isMe && !user.is_guest && (
        <MenuItem icon={Undo2} onSelect={() => attempt(() => showFormerPlaces(user))}>
          Former workspaces and groups
        </MenuItem>
      )}
      {!isMe && (
        <>
          <MenuSeparator />
          <MenuItem icon={DoorOpen} danger onSelect={() => showOffboarding(user, "disable")}>
            Offboard
          </MenuItem>
          {status !== "disabled" && (
            <MenuItem icon={Ban} danger onSelect={() => askToDisable(user)}>
              Disable
            </MenuItem>
          )}
          <MenuItem icon={Trash2} danger onSelect={() => showOffboarding(user, "delete")}>
            Delete
          </MenuItem>
        </>
      )}
    </RowMenu>
  );
}

async function restore(user: User) {
  await saveSetting(ok(api.POST("/users/{id}/restore", byId(user.id))), `${user.name} is restored`);
  await offerFormerPlaces(user);
}

async function activate(user: User) {
  await update(user, { status: "active" }, `${user.name} is active`);
  await offerFormerPlaces(user);
}

async function showFormerPlaces(user: User) {
  if (!(await offerFormerPlaces(user))) toast(`${user.name} has no former workspace or group to go back to`);
}

export function askForUser(mailAvailable: boolean): void {
  const hint = mailAvailable
    ? "They are mailed a link with which they choose a password. Without an address, you get the link."
    : "You get a link with which they choose a password.";
  ask({
    title: "New user",
    body: (
      <>
        <ProfileFields />
        <SelectField label="Kind of account" name="kind" hint={hint}>
          {options({ "Ordinary user": "", "Hub admin": "admin", Guest: "guest" })}
        </SelectField>
      </>
    ),
    action: "Create",
    async onConfirm(field) {
      const body = { ...profileOf(field), is_admin: field("kind") === "admin", is_guest: field("kind") === "guest" };
      const user = await saveSetting(ok(api.POST("/users", { body })));
      if (mailAvailable && user.email) toast(`A link is on its way to ${user.email}`);
      else await attempt(() => showResetLink(user));
    },
  });
}

function askToEdit(user: User) {
  // Only what was changed is sent, so that a stale page undoes nobody's demotion or new address.
  function read(field: FieldReader): UserChange {
    const typed = Object.entries({ ...profileOf(field), is_admin: !!field("admin") });
    return Object.fromEntries(typed.filter(([name, value]) => value !== (user[name as keyof User] ?? "")));
  }
  ask({
    title: `Edit ${user.name}`,
    body: (
      <>
        <ProfileFields user={user} />
        {!user.is_guest && (
          <Checkbox
            label="Hub admin"
            name="admin"
            hint="Manages accounts and the hub's settings"
            defaultChecked={user.is_admin}
          />
        )}
      </>
    ),
    action: "Save",
    onConfirm: (field) => update(user, read(field), "Saved"),
  });
}

async function showResetLink({ id, name }: User) {
  const { url, expires_at } = await ok(api.POST("/users/{id}/reset-link", byId(id)));
  const advice = `Give this link to ${name} only. It sets their password once, and works until ${formatDateTime(expires_at)}.`;
  showToCopy({ title: `A password link for ${name}`, what: "the link", value: url, advice });
}

function askForResetLink(user: User) {
  ask({
    title: `Make a reset link for ${user.name}?`,
    body: "Whoever holds it can set their password. They are told, and it goes in the audit log.",
    action: "Make the link",
    onConfirm: () => showResetLink(user),
  });
}

function askForPassword(user: User) {
  ask({
    title: `Set a password for ${user.name}`,
    body: (
      <>
        <p>They are signed out everywhere and told, and it goes in the audit log.</p>
        <PasswordField label="New password" isNew />
      </>
    ),
    action: "Set the password",
    onConfirm: (field) => update(user, { password: field("password") }, "Password set"),
  });
}

function askToResetFactors({ id, name }: User) {
  ask({
    title: `Reset the second factors of ${name}?`,
    body: "Their authenticator app, passkeys and recovery codes are removed, and they are told. Make sure that it is really they who ask.",
    action: "Reset",
    danger: true,
    onConfirm: () => saveSetting(ok(api.POST("/users/{id}/reset-factors", byId(id))), "Second factors removed"),
  });
}

function askToMakeOrdinary(user: User) {
  ask({
    title: `Make ${user.name} an ordinary user?`,
    body: "They get a personal workspace, the directory, and whatever is shared with All Users. This cannot be undone.",
    action: "Make ordinary",
    onConfirm: () => update(user, { is_guest: false }, `${user.name} is an ordinary user`),
  });
}

function askToDisable(user: User) {
  ask({
    title: `Disable ${user.name}?`,
    body: "Their sessions, spokes and personal keys stop at once. Their notes, public links and workspace keys stay, and you can enable the account again. For somebody who has left, use Offboard.",
    action: "Disable",
    danger: true,
    onConfirm: () => update(user, { status: "disabled" }, `${user.name} is disabled`),
  });
}
