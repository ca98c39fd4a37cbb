package invite

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// A demotion or a removal holds until an admin undoes it, so no invite that was made before it does.

var errBarred = fault.Forbidden("removed_from_workspace",
	"You were removed from this workspace after this invite was made. Ask one of its admins for a new one.")

// Bar makes a workspace's pending invites useless to a user, and revokes those that were mailed to them.
// Its links go on working for everybody else.
func Bar(tx *store.Tx, actor access.Actor, workspaceID, userID string) error {
	err := tx.Exec(`INSERT INTO barred_invites (invite_id, user_id)
		SELECT i.id, u.id FROM invites i CROSS JOIN users u
		WHERE i.workspace_id = $1 AND i.target = 'workspace' AND i.status = 'pending' AND u.id = $2
		ON CONFLICT DO NOTHING`, workspaceID, userID)
	if err != nil {
		return err
	}
	return revokeMailedTo(tx, actor, userID, store.SQL(`i.workspace_id = $1`, workspaceID))
}

func isBarred(tx *store.Tx, inviteID, userID string) (bool, error) {
	return tx.Exists(`SELECT 1 FROM barred_invites WHERE invite_id = $1 AND user_id = $2`, inviteID, userID)
}

// revokeMailedTo revokes the invites to a user's address that meet a condition.
func revokeMailedTo(tx *store.Tx, actor access.Actor, userID string, condition store.Fragment) error {
	theirs := store.SQL(`i.email = (SELECT email_key FROM users WHERE id = $1) AND {2}`, userID, condition)
	return eachPending(tx, theirs, func(inv Invite) error { return end(tx, actor, inv, revoked, "access_reduced") })
}

// OnMemberRoleChanged keeps a demoted member from undoing it by an invite.
func OnMemberRoleChanged(tx *store.Tx, actor access.Actor, e event.MemberRoleChanged) error {
	if !e.Reduced || e.InvitedBy != "" {
		return nil
	}
	return Bar(tx, actor, e.WorkspaceID, e.UserID)
}

// revokeOvertaken revokes the invites that would undo a change to somebody's own grant: those to the same note or
// below it, if the grant was removed, and those that give more than it does now.
func revokeOvertaken(tx *store.Tx, actor access.Actor, e event.GrantChanged) error {
	if e.UserID == "" || e.Change == event.Expired {
		return nil
	}
	if e.Change == event.Revoked {
		return revokeMailedTo(tx, actor, e.UserID, store.SQL(`i.note_id IN ({1})`, note.Subtree(e.NoteID)))
	}
	if e.Change == event.Created {
		return nil
	}
	return revokeMailedTo(tx, actor, e.UserID,
		store.SQL(`i.note_id = $1 AND (i.role > $2 OR i.powers <> 0)`, e.NoteID, e.Role))
}
