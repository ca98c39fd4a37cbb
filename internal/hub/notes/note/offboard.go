package note

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// CountGrants returns how many unexpired grants of their own a user has.
func CountGrants(tx *store.Tx, userID string) (int, error) {
	return store.One[int](tx,
		`SELECT COUNT(*) FROM grants WHERE user_id = $1 AND (expires_at IS NULL OR expires_at > $now)`, userID)
}

// OnUserOffboarded ends all of the user's own grants.
func OnUserOffboarded(tx *store.Tx, actor access.Actor, e event.UserOffboarded) error {
	return dropGrants(tx, actor, event.Revoked, store.SQL(`user_id = $1`, e.UserID))
}
