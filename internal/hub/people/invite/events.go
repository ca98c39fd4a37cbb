package invite

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// An invite is revoked when its sender loses the right to send it, so these events have the invites checked again.

func recheckSender(tx *store.Tx, actor access.Actor, userID string) error {
	return revokeUnauthorized(tx, actor, store.SQL(`i.created_by = $1`, userID))
}

func recheckWorkspace(tx *store.Tx, actor access.Actor, workspaceID string) error {
	return revokeUnauthorized(tx, actor, store.SQL(`i.workspace_id = $1`, workspaceID))
}

// OnRightsReduced checks the invites that the user sent.
func OnRightsReduced(tx *store.Tx, actor access.Actor, e event.RightsReduced) error {
	return recheckSender(tx, actor, e.UserID)
}

// OnMemberRemoved checks the invites that the former member sent, and keeps one who was removed from coming back.
func OnMemberRemoved(tx *store.Tx, actor access.Actor, e event.MemberRemoved) error {
	if !e.Left {
		if err := Bar(tx, actor, e.WorkspaceID, e.UserID); err != nil {
			return err
		}
	}
	return recheckSender(tx, actor, e.UserID)
}

// OnUserDeleted ends the invites to the user, and those that they sent.
func OnUserDeleted(tx *store.Tx, actor access.Actor, e event.UserDeleted) error {
	revoke := func(inv Invite) error { return end(tx, actor, inv, revoked, "user_deleted") }
	if err := eachPending(tx, store.SQL(`i.email = $1`, e.User.Email), revoke); err != nil {
		return err
	}
	return recheckSender(tx, actor, e.User.ID)
}

// OnGrantChanged checks the invites of the note's workspace.
func OnGrantChanged(tx *store.Tx, actor access.Actor, e event.GrantChanged) error {
	if err := revokeOvertaken(tx, actor, e); err != nil {
		return err
	}
	return recheckWorkspace(tx, actor, e.WorkspaceID)
}

// OnTreeAccessChanged checks the workspace's invites.
func OnTreeAccessChanged(tx *store.Tx, actor access.Actor, e event.TreeAccessChanged) error {
	return recheckWorkspace(tx, actor, e.WorkspaceID)
}

// OnWorkspaceDeleted ends the workspace's invites.
func OnWorkspaceDeleted(tx *store.Tx, actor access.Actor, e event.WorkspaceDeleted) error {
	return recheckWorkspace(tx, actor, e.WorkspaceID)
}

// OnWorkspacePurged erases the workspace's invites.
func OnWorkspacePurged(tx *store.Tx, _ access.Actor, e event.WorkspacePurged) error {
	return tx.Exec(`DELETE FROM invites WHERE workspace_id = $1`, e.WorkspaceID)
}

// OnNoteMovedOut takes the invites to the moved notes along to their new workspace.
// Custom roles stay behind.
func OnNoteMovedOut(tx *store.Tx, _ access.Actor, e event.NoteMovedOut) error {
	return tx.Exec(`UPDATE invites SET workspace_id = $1, custom_role_id = NULL, powers = 0 WHERE note_id IN ({2})`,
		e.ToWorkspaceID, note.Subtree(e.NoteID))
}

// OnCustomRoleRedefined rewrites the invites that give the role.
func OnCustomRoleRedefined(tx *store.Tx, _ access.Actor, e event.CustomRoleRedefined) error {
	return tx.Exec(`UPDATE invites SET role = $3, powers = $4, custom_role_id = $5
		WHERE workspace_id = $1 AND custom_role_id = $2`,
		e.WorkspaceID, e.RoleID, e.Role, e.Powers, store.Null(e.KeptID))
}
