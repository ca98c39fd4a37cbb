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
		if _, err := find(tx, actor, id); err != nil {
			return APIKey{}, err
		}
		if err := s.revokeAll(tx, actor, store.SQL(`k.id = $1`, id)); err != nil {
			return APIKey{}, err
		}
		return find(tx, actor, id)
	})
}

// Rotate replaces a key with a new one for the same holder and limits.
func (s *Service) Rotate(ctx context.Context, actor access.Actor, id string) (APIKey, error) {
	return s.withUnrevoked(ctx, actor, id, func(tx *store.Tx, k APIKey) (APIKey, error) {
		if k.Status != "active" {
			return APIKey{}, fault.Conflict("key_expired",
				"This key has expired. Give it a later expiry first, or make a new one.")
		}
		if err := markRevoked(tx, actor, k, "rotated"); err != nil {
			return APIKey{}, err
		}
		return issue(tx, actor, k, event.Rotated)
	})
}

func markRevoked(tx *store.Tx, actor access.Actor, k APIKey, reason string) error {
	err := tx.Exec(`UPDATE api_keys SET revoked_at = $now, revoked_by = $2, updated_at = $now WHERE id = $1`,
		k.ID, store.Null(actor.UserID))
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.APIKeyRevoked{APIKey: k.forEvent(), Reason: reason})
}

// revokeAll revokes the keys that meet a condition, and disables their service accounts.
func (s *Service) revokeAll(tx *store.Tx, actor access.Actor, condition store.Fragment) error {
	keys, err := store.All[APIKey](tx, selectKey+` WHERE k.revoked_at IS NULL AND {1}`, condition)
	if err != nil {
		return err
	}
	for _, k := range keys {
		if err := markRevoked(tx, actor, k, ""); err != nil {
			return err
		}
		if err := s.changeAccount(tx, actor, k, func(u *identity.User) { u.Status = identity.Disabled }); err != nil {
			return err
		}
	}
	return nil
}
