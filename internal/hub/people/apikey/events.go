package apikey

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// OnUserDeleted ends the user's personal keys.
func (s *Service) OnUserDeleted(tx *store.Tx, actor access.Actor, e event.UserDeleted) error {
	return s.revokeAll(tx, actor, store.SQL(`k.user_id = $1`, e.User.ID))
}

// OnCredentialsEnded ends the personal keys that the account's earlier holder made.
func (s *Service) OnCredentialsEnded(tx *store.Tx, actor access.Actor, e event.CredentialsEnded) error {
	return s.revokeAll(tx, actor, store.SQL(`k.user_id = $1`, e.UserID))
}

// OnWorkspaceDeleted ends the workspace's keys.
func (s *Service) OnWorkspaceDeleted(tx *store.Tx, actor access.Actor, e event.WorkspaceDeleted) error {
	return s.revokeAll(tx, actor, store.SQL(`k.workspace_id = $1`, e.WorkspaceID))
}

// OnMemberRemoved adds to the departure the workspace keys that the former member made.
func OnMemberRemoved(tx *store.Tx, _ access.Actor, e event.MemberRemoved) error {
	keys, err := store.All[event.Leftover](tx, `SELECT id, name FROM api_keys
		WHERE workspace_id = $1 AND created_by = $2 AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > $now)
		ORDER BY id`, e.WorkspaceID, e.UserID)
	if err != nil {
		return err
	}
	e.Departure.APIKeys = keys
	return nil
}

// OnWorkspacePurged erases the workspace's keys.
func OnWorkspacePurged(tx *store.Tx, _ access.Actor, e event.WorkspacePurged) error {
	return tx.Exec(`DELETE FROM api_keys WHERE workspace_id = $1`, e.WorkspaceID)
}
