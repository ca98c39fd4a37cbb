package notify

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// onRequestAnswered marks a request as read for all its admins, and tells the asker only if it was granted.
func (s *Service) onRequestAnswered(tx *store.Tx, actor access.Actor, e event.AccessRequestAnswered) error {
	adminIDs, err := store.All[string](tx, `UPDATE notifications SET read_at = COALESCE(read_at, $now)
		WHERE access_request_id = $1 RETURNING user_id`, e.RequestID)
	if err != nil {
		return err
	}
	for _, id := range adminIDs {
		if err := tx.Emit(actor, event.InboxChanged{UserID: id}); err != nil {
			return err
		}
	}
	if !e.Granted {
		return nil
	}
	return s.send(tx, actor, message{kind: KindAccessGranted, note: e.Note}, []string{e.AskerID})
}
