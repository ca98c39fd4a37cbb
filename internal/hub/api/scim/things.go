package scim

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// tokensMadeBy finds none for a single workspace, since the tokens are the hub's.
func tokensMadeBy(tx *store.Tx, userID, workspaceID string) ([]event.Thing, error) {
	return store.All[event.Thing](tx, `SELECT 'scim_tokens' AS kind, id, name FROM scim_tokens
		WHERE created_by = $1 AND revoked_at IS NULL AND $2 = '' ORDER BY id`, userID, workspaceID)
}

// OnThingsListed adds the SCIM tokens that the user made.
func OnThingsListed(tx *store.Tx, _ access.Actor, e event.ThingsListed) error {
	tokens, err := tokensMadeBy(tx, e.UserID, e.WorkspaceID)
	if err != nil {
		return err
	}
	*e.Found = append(*e.Found, tokens...)
	return nil
}

// OnThingsSettled revokes those tokens, or hands them over.
func OnThingsSettled(tx *store.Tx, actor access.Actor, e event.ThingsSettled) error {
	if e.Kind != event.SCIMTokens {
		return nil
	}
	tokens, err := tokensMadeBy(tx, e.UserID, e.WorkspaceID)
	if err != nil {
		return err
	}
	for _, t := range tokens {
		if !e.Covers(t.ID) {
			continue
		}
		if err := settleToken(tx, actor, e, t); err != nil {
			return err
		}
	}
	return nil
}

func settleToken(tx *store.Tx, actor access.Actor, e event.ThingsSettled, t event.Thing) error {
	if e.HeirID != "" {
		if err := tx.Exec(`UPDATE scim_tokens SET created_by = $2 WHERE id = $1`, t.ID, e.HeirID); err != nil {
			return err
		}
		return tx.Emit(actor, e.HandedOver(t))
	}
	err := tx.Exec(`UPDATE scim_tokens SET revoked_at = $now, revoked_by = $2 WHERE id = $1`,
		t.ID, store.Null(actor.UserID))
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.SCIMTokenChanged{Change: event.Revoked, TokenID: t.ID, Name: t.Name})
}
