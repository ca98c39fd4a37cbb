package apikey

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// keysMadeBy includes the expired keys, which a later expiry would revive with the secret that their maker knows.
func keysMadeBy(tx *store.Tx, userID, workspaceID string) ([]event.Thing, error) {
	return store.All[event.Thing](tx, `SELECT 'api_keys' AS kind, id, workspace_id, name FROM api_keys
		WHERE created_by = $1 AND workspace_id IS NOT NULL AND ($2 = '' OR workspace_id = $2) AND revoked_at IS NULL
		ORDER BY id`, userID, workspaceID)
}

// OnThingsListed adds the workspace keys that the user made or rotated.
func OnThingsListed(tx *store.Tx, _ access.Actor, e event.ThingsListed) error {
	keys, err := keysMadeBy(tx, e.UserID, e.WorkspaceID)
	if err != nil {
		return err
	}
	*e.Found = append(*e.Found, keys...)
	return nil
}

// OnThingsSettled revokes those keys, or hands them over.
func (s *Service) OnThingsSettled(tx *store.Tx, actor access.Actor, e event.ThingsSettled) error {
	if e.Kind != event.WorkspaceKeys {
		return nil
	}
	keys, err := keysMadeBy(tx, e.UserID, e.WorkspaceID)
	if err != nil {
		return err
	}
	for _, k := range keys {
		if !e.Covers(k.ID) {
			continue
		}
		if err := s.settleKey(tx, actor, e, k); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) settleKey(tx *store.Tx, actor access.Actor, e event.ThingsSettled, k event.Thing) error {
	if e.HeirID == "" {
		return s.revokeAll(tx, actor, store.SQL(`k.id = $1`, k.ID))
	}
	err := tx.Exec(`UPDATE api_keys SET created_by = $2, updated_at = $now WHERE id = $1`, k.ID, e.HeirID)
	if err != nil {
		return err
	}
	return tx.Emit(actor, e.HandedOver(k))
}

// OnUserOffboarded ends the user's personal keys, so that they stay dead if the account is enabled again.
func (s *Service) OnUserOffboarded(tx *store.Tx, actor access.Actor, e event.UserOffboarded) error {
	return s.revokeAll(tx, actor, store.SQL(`k.user_id = $1`, e.UserID))
}
