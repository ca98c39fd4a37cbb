package sso

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// OnUserDeleted ends the user's links to providers. Somebody who is offboarded keeps them, so that their next sign-in
// finds the deleted account and does not make a new one.
func OnUserDeleted(tx *store.Tx, _ access.Actor, e event.UserDeleted) error {
	if e.Offboarded {
		return nil
	}
	return unlinkAll(tx, e.User.ID)
}

// OnUserDeprovisioned ends the user's links to providers.
func OnUserDeprovisioned(tx *store.Tx, _ access.Actor, e event.UserDeprovisioned) error {
	return unlinkAll(tx, e.UserID)
}

// OnCredentialsEnded ends the links that the account's earlier holder made.
func OnCredentialsEnded(tx *store.Tx, _ access.Actor, e event.CredentialsEnded) error {
	return unlinkAll(tx, e.UserID)
}

func unlinkAll(tx *store.Tx, userID string) error {
	return tx.Exec(`DELETE FROM provider_links WHERE user_id = $1`, userID)
}
