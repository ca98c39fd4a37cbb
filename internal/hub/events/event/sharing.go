package event

import (
	"maps"
	"time"

	"github.com/felloe/felloe/internal/core/access"
)

// GrantChanged is emitted when a grant is Created, Changed or Revoked, or has Expired.
type GrantChanged struct {
	Note
	Change  Change
	GrantID string
	// The grant is for one of these three.
	UserID, GroupID string
	WorkspaceRole   access.Role
	Role            access.Role
	// CustomRole is a name.
	CustomRole string
	ExpiresAt  time.Time
}

func (e GrantChanged) Audit() Record {
	return e.record("grant."+string(e.Change), Details{
		"grant_id": e.GrantID, "user_id": e.UserID, "group_id": e.GroupID, "workspace_role": e.WorkspaceRole,
		"role": e.Role, "custom_role": e.CustomRole, "expires_at": e.ExpiresAt,
	})
}

// NoteShared follows GrantChanged for a new grant that somebody gave by hand, and not through an invite.
type NoteShared struct {
	unlogged
	Note
	UserID, GroupID string
}

// NoteRestricted is emitted when a note stops inheriting access.
type NoteRestricted struct{ Note }

func (e NoteRestricted) Audit() Record { return e.record("note.restricted", nil) }

// NoteUnrestricted is emitted when a note inherits access again.
type NoteUnrestricted struct{ Note }

func (e NoteUnrestricted) Audit() Record { return e.record("note.unrestricted", nil) }

// NoteOwnerChanged is emitted when a note is handed over.
type NoteOwnerChanged struct {
	Note
	OwnerID, PreviousOwnerID string
}

func (e NoteOwnerChanged) Audit() Record {
	return e.record("note.owner_changed", Details{"owner_id": e.OwnerID, "previous_owner_id": e.PreviousOwnerID})
}

// TreeAccessChanged is emitted when roles may have changed on many of a workspace's notes at once:
// by a move, a restriction, a new owner or a purge.
type TreeAccessChanged struct {
	unlogged
	WorkspaceID string
}

// PublicLinkCreated is emitted when a note is published.
type PublicLinkCreated struct {
	Note
	LinkID      string
	HasPassword bool
	ExpiresAt   time.Time
}

func (e PublicLinkCreated) Audit() Record {
	return e.record("public_link.created", Details{
		"link_id": e.LinkID, "has_password": e.HasPassword, "expires_at": e.ExpiresAt,
	})
}

// PublicLinkDeleted is emitted when a public link is ended.
type PublicLinkDeleted struct {
	Note
	LinkID string
}

func (e PublicLinkDeleted) Audit() Record {
	return e.record("public_link.deleted", Details{"link_id": e.LinkID})
}

// RevivedUnpublished is emitted for a note with public links that somebody who may not publish it takes out of the
// trash. Its links are to end.
type RevivedUnpublished struct {
	unlogged
	Note
}

// PublicLinkDue is emitted when the notes that a link reaches, or reached until it expired, must be announced again.
type PublicLinkDue struct {
	unlogged
	Note
}

// Invite names the invite that an event is about.
type Invite struct {
	InviteID, WorkspaceID, NoteID string
	// Target is what it lets somebody join: hub, workspace or note.
	Target string
	Email  string
	Role   access.Role
	// CustomRole is a name.
	CustomRole string
}

// InvitedNote names the note that an invite leads to. Its NoteID is empty for any other invite.
func (i Invite) InvitedNote() Note { return Note{WorkspaceID: i.WorkspaceID, NoteID: i.NoteID} }

func (i Invite) record(action string, more Details) Record {
	details := Details{
		"target": i.Target, "email": i.Email, "role": i.Role, "custom_role": i.CustomRole, "note_id": i.NoteID,
	}
	maps.Copy(details, more)
	return Record{action, Target{"invite", i.InviteID, i.WorkspaceID}, details}
}

// InviteSent is emitted when an invite is made, or sent again.
type InviteSent struct {
	Invite
	Resent    bool
	ExpiresAt time.Time
}

func (e InviteSent) Audit() Record {
	return e.record("invitation.sent", Details{"resent": e.Resent, "expires_at": e.ExpiresAt})
}

// InviteAccepted is emitted for each use of an invite.
type InviteAccepted struct{ Invite }

func (e InviteAccepted) Audit() Record { return e.record("invitation.accepted", nil) }

// InviteRevoked is emitted when an invite is ended. Reason is empty if somebody did that by hand.
type InviteRevoked struct {
	Invite
	Reason string
}

func (e InviteRevoked) Audit() Record {
	return e.record("invitation.revoked", Details{"reason": e.Reason})
}

// InviteExpired is emitted soon after an invite has run out.
type InviteExpired struct{ Invite }

func (e InviteExpired) Audit() Record { return e.record("invitation.expired", nil) }
