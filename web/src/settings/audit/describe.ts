import type { AuditEntry } from "../../api/schema";

/** What the actor did; % stands for the target. */
const descriptions: Record<string, string> = {
  "api_key.created": "created the API key %",
  "api_key.revoked": "revoked the API key %",
  "api_key.updated": "changed the API key %",
  "audit.exported": "exported the audit log",
  "device.approved": "approved a device",
  "device.denied": "denied a device",
  "factor.passkey_added": "added a passkey",
  "factor.passkey_removed": "removed a passkey",
  "factor.recovery_codes_replaced": "replaced their recovery codes",
  "factor.reset": "reset the second factors of %",
  "factor.totp_added": "set up an authenticator app",
  "factor.totp_removed": "removed their authenticator app",
  "grant.changed": "changed a share of %",
  "grant.created": "shared %",
  "grant.expired": "ended an expired share of %",
  "grant.revoked": "ended a share of %",
  "group.member_added": "added somebody to the group %",
  "group.member_removed": "took somebody out of the group %",
  "group.tied": "tied a role to the group %",
  "group.untied": "untied the group %",
  "invitation.accepted": "accepted an invite",
  "invitation.sent": "made an invite for %",
  "invitation.revoked": "revoked the invite for %",
  "invitation.expired": "ended the expired invite for %",
  "member.added": "added the member %",
  "member.left": "left the workspace",
  "member.removed": "removed the member %",
  "member.role_changed": "changed the role of %",
  "note.moved_out": "moved % to another workspace",
  "note.owner_changed": "gave % a new owner",
  "note.read_publicly": "read % by a public link",
  "note.revision_restored": "restored a version of %",
  "notes.listed": "read notes in bulk",
  "notes.exported": "exported %",
  "notes.imported": "imported notes into %",
  "password.changed": "changed the password of %",
  "password.reset_requested": "asked for a reset link for %",
  "provider.groups_incomplete": "signed in with an incomplete list of groups from %",
  "provider.linked": "linked a provider to %",
  "provider.unlinked": "unlinked a provider from %",
  "public_link.created": "published %",
  "public_link.deleted": "deleted a public link to %",
  "session.client_changed": "used a session from another program or network",
  "session.confirmed": "confirmed who they are",
  "session.link_requested": "asked for a sign-in link for %",
  "session.second_factor_failed": "gave a wrong second factor for %",
  "session.ended": "ended a session",
  "session.ended_all": "ended their sessions",
  "session.sign_in_failed": "failed to sign in as %",
  "session.signed_in": "signed in",
  "session.sso_failed": "failed to sign in through %",
  "settings.changed": "changed the hub's settings",
  "smtp.deleted": "removed the mail server",
  "smtp.tested": "sent a test mail",
  "smtp.updated": "set the mail server",
  "user.credentials_ended": "ended the keys and second factors of %",
  "webhook.created": "added a webhook",
  "webhook.deleted": "deleted a webhook",
  "webhook.rotated": "replaced the secret of a webhook",
  "webhook.tested": "tested a webhook",
  "webhook.updated": "changed a webhook",
  "user.email_changed": "changed the address of %",
  "user.email_proof_requested": "asked to confirm the address of %",
  "user.email_released": "took an unconfirmed address from %",
  "user.email_verified": "confirmed the address of %",
  "user.sign_up_abandoned": "dropped the unconfirmed sign-up of %",
};

const unnamed: Record<string, string> = { note: "a note", invite: "anybody with its link", user: "an unknown user" };

/** An entry as words before and after its target. An action that is not listed above is spelled out from its name. */
export function describe({ action, target_name, target_type, metadata }: AuditEntry) {
  if (metadata.type === "service_account")
    return { before: "created the service account of a key", target: "", after: "" };
  const [family = "", verb = ""] = action.replaceAll("_", " ").split(".");
  const name = [target_name, metadata.name, metadata.email].find((text) => text && typeof text === "string");
  const plain = family === "note" ? `${verb} %` : `${verb} the ${family} %`;
  const [before = "", after] = (descriptions[action] ?? (verb.includes(" ") ? `${family}: ${verb} %` : plain)).split(
    "%",
  );
  if (after === undefined) return { before, target: "", after: "" };
  if (name) return { before, target: String(name), after };
  return { before: before + (unnamed[target_type] ?? ""), target: "", after };
}

/** Who acted. An entry without an actor is a visitor's if it has an address, and otherwise the hub's own. */
export function actorOf({ action, actor_name, target_name, ip }: AuditEntry): string {
  if (action === "session.signed_in" && target_name) return target_name;
  return actor_name ?? (ip ? "A visitor" : "The hub");
}
