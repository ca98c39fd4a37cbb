package note

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// SetFavorite adds a note to the actor's favourites, or takes it off them. Nobody else can tell.
func (s *Service) SetFavorite(ctx context.Context, actor access.Actor, id string, favorite bool) error {
	return s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		n, err := Require(tx, actor, id, access.Viewer)
		if err != nil || n.Favorite == favorite {
			return err
		}
		statement := `DELETE FROM favorites WHERE user_id = $1 AND note_id = $2`
		if favorite {
			statement = `INSERT INTO favorites (user_id, note_id) VALUES ($1, $2)`
		}
		if err := tx.Exec(statement, actor.UserID, id); err != nil {
			return err
		}
		return tx.Emit(actor, event.FavoriteChanged{Note: n.Ref()})
	})
}

// favoritesOf lists the notes that actor has marked, readable or not.
func favoritesOf(actor access.Actor) store.Fragment {
	return store.SQL(`SELECT note_id FROM favorites WHERE user_id = $1`, actor.UserID)
}
