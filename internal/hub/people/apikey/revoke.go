package apikey

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// Revoke ends a key. Doing it twice changes nothing.
func (s *Service) Revoke(ctx context.Context, actor access.Actor, id string) (APIKey, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (APIKey, error) {
		k, err := find(tx, actor, id)
		if err == nil {
			err = s.revokeAll(tx, actor, `k.id = $1`, id)
		}
		if err != nil {
			return k, err
		}
		return find(tx, actor, id)
	})
}

// Rotate replaces a key with a new one for the same holder and limits.
func (s *Service) Rotate(ctx context.Context, actor access.Actor, id string) (APIKey, error) {
	return s.withLive(ctx, actor, id, func(tx *store.Tx, k APIKey) (APIKey, error) {
		if k.Status != "active" {
			return k, fault.Conflict("key_expired", "This key has expired. Give it a later expiry first, or make a new one.")
		}
		if err := markRevoked(tx, actor, k, "rotated"); err != nil {
			return k, err
		}
		return issue(tx, actor, k)
	})
}

func markRevoked(tx *store.Tx, actor access.Actor, k APIKey, reason string) error {
	if err := tx.Exec(`UPDATE api_keys SET revoked_at = $now, revoked_by = $2, updated_at = $now WHERE id = $1`, k.ID, store.Null(actor.UserID)); err != nil {
		return err
	}
	return tx.Emit(actor, event.APIKeyRevoked{APIKey: k.ref(), Reason: reason})
}

func (s *Service) revokeAll(tx *store.Tx, actor access.Actor, condition, arg string) error {
	keys, err := store.All[APIKey](tx, selectKey+` WHERE k.revoked_at IS NULL AND `+condition, arg)
	for _, k := range keys {
		if err := markRevoked(tx, actor, k, ""); err != nil {
			return err
		}
		if err := s.changeAccount(tx, actor, k, func(u *identity.User) { u.Status = identity.Disabled }); err != nil {
			return err
		}
	}
	return err
}

// OnUserDeleted ends the user's personal keys.
func (s *Service) OnUserDeleted(tx *store.Tx, actor access.Actor, e event.UserDeleted) error {
	return s.revokeAll(tx, actor, `k.user_id = $1`, e.User.ID)
}

// OnCredentialsEnded ends the personal keys that the account's earlier holder made.
func (s *Service) OnCredentialsEnded(tx *store.Tx, actor access.Actor, e event.CredentialsEnded) error {
	return s.revokeAll(tx, actor, `k.user_id = $1`, e.UserID)
}

// OnWorkspaceDeleted ends the workspace's keys.
func (s *Service) OnWorkspaceDeleted(tx *store.Tx, actor access.Actor, e event.WorkspaceDeleted) error {
	return s.revokeAll(tx, actor, `k.workspace_id = $1`, e.WorkspaceID)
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
