import type { AuditEntry } from "../../api/schema";

/** What the actor did; % stands for the target. */
const deeds: Record<string, string> = {
  "api_key.created": "created the API key %",
  "api_key.revoked": "revoked the API key %",
  "api_key.updated": "changed the API key %",
  "audit.exported": "exported the audit log",
  "device.approved": "approved a device",
  "device.denied": "denied a device",
  "grant.changed": "changed a share of %",
  "grant.created": "shared %",
  "grant.expired": "ended an expired share of %",
  "grant.revoked": "ended a share of %",
  "group.member_added": "added somebody to the group %",
  "group.member_removed": "took somebody out of the group %",
  "invitation.accepted": "accepted an invite",
  "invitation.sent": "invited %",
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
  "password.changed": "changed the password of %",
  "password.reset_requested": "asked for a reset link for %",
  "public_link.created": "published %",
  "public_link.deleted": "deleted a public link to %",
  "session.ended": "ended a session",
  "session.ended_all": "ended their sessions",
  "session.sign_in_failed": "failed to sign in as %",
  "session.signed_in": "signed in",
  "settings.changed": "changed the hub's settings",
  "smtp.deleted": "removed the mail server",
  "smtp.tested": "sent a test mail",
  "smtp.updated": "set the mail server",
  "user.email_changed": "changed the address of %",
};

const unnamed: Record<string, string> = { note: "a note", invite: "whoever holds a link", user: "an unknown user" };

/** An entry as words before and after its target. An action that is not listed above is spelled out from its name. */
export function describe({ action, target_name, target_type, metadata }: AuditEntry) {
  const [family = "", verb = ""] = action.replaceAll("_", " ").split(".");
  const name = [target_name, metadata.name, metadata.email].find((text) => text && typeof text === "string");
  const plain = family === "note" ? `${verb} %` : `${verb} the ${family} %`;
  const [before = "", after] = (deeds[action] ?? (verb.includes(" ") ? `${family}: ${verb} %` : plain)).split("%");
  if (after === undefined) return { before, target: "", after: "" };
  if (name) return { before, target: String(name), after };
  return { before: before + (unnamed[target_type] ?? ""), target: "", after };
}

/** Who acted. An entry without an actor is a visitor's if it has an address, and otherwise the hub's own. */
export function actorOf({ action, actor_name, target_name, ip }: AuditEntry): string {
  if (action === "session.signed_in" && target_name) return target_name;
  return actor_name ?? (ip ? "A visitor" : "The hub");
}
