package share

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// AnnounceLinks tells spokes and browsers of the links that have run out. Those stopped working at that moment,
// and are kept so that a visitor can be told why.
func (s *Service) AnnounceLinks(ctx context.Context) error {
	due := func(tx *store.Tx) ([]event.Note, error) {
		return store.All[event.Note](tx, `SELECT DISTINCT l.note_id, n.workspace_id
			FROM public_links l CROSS JOIN tree n WHERE l.announce_at <= $now AND n.id = l.note_id LIMIT 100`)
	}
	return store.EachDue(ctx, s.DB, due, func(tx *store.Tx, n event.Note) error {
		err := tx.Exec(`UPDATE public_links SET announce_at = CASE WHEN expires_at > $now THEN expires_at END
			WHERE note_id = $1`, n.NoteID)
		if err != nil {
			return err
		}
		return tx.Emit(access.Actor{}, event.PublicLinkDue{Note: n})
	})
}
