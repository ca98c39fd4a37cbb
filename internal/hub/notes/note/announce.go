package note

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Typing is announced once it has rested for restTime, or has gone on for longestUnannounced.
const (
	restTime           = 10 * time.Second
	longestUnannounced = 5 * time.Minute
)

// record stores the typist and the loss tracker for the next transaction, and marks the typing as not yet announced.
func (t *Typing) record() error {
	return t.tx.Exec(`INSERT INTO typing
			(note_id, workspace_id, author_id, version, unkept, typed_at, unannounced_since)
		VALUES ($1, $2, $3, $4, $5, $now, $now)
		ON CONFLICT (note_id) DO UPDATE SET workspace_id = $2, author_id = $3, version = $4, unkept = $5,
			typed_at = $now, unannounced_since = COALESCE(typing.unannounced_since, $now)`,
		t.id, t.note.WorkspaceID, t.typist.UserID, t.note.Version, t.losses)
}

// AnnounceTyping emits an event for the notes in which typing has come to rest.
func (s *Service) AnnounceTyping(ctx context.Context) error {
	type rested struct {
		NoteID, WorkspaceID, AuthorID string
		Version                       int64
		TypedAt                       time.Time
	}
	due := func(tx *store.Tx) ([]rested, error) {
		return store.All[rested](tx, `SELECT note_id, workspace_id, author_id, version, typed_at FROM typing
			WHERE unannounced_since IS NOT NULL AND (typed_at <= $1 OR unannounced_since <= $2) LIMIT 1000`,
			tx.Now.Add(-restTime), tx.Now.Add(-longestUnannounced))
	}
	return store.EachDue(ctx, s.DB, due, func(tx *store.Tx, r rested) error {
		err := tx.Emit(access.Actor{UserID: r.AuthorID}, event.TypingRested{
			Note:    event.Note{WorkspaceID: r.WorkspaceID, NoteID: r.NoteID},
			Version: r.Version,
			TypedAt: r.TypedAt,
		})
		if err != nil {
			return err
		}
		return tx.Exec(`UPDATE typing SET unannounced_since = NULL WHERE note_id = $1`, r.NoteID)
	})
}
