package notify

import (
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// Conflicted tells the actor and the others that their texts conflict in n, which is the note as it was before.
// While an earlier conflict stands, nobody who has yet to read of that one is told again.
func (s *Service) Conflicted(tx *store.Tx, actor access.Actor, n note.Note, others []string) error {
	// Each is told the other's name; somebody who conflicts only with themselves, their own.
	with := map[string]string{actor.UserID: actor.UserID}
	for _, id := range slices.Backward(others) {
		if id != actor.UserID {
			with[id], with[actor.UserID] = actor.UserID, id
		}
	}
	for userID, otherID := range with {
		if err := tellOnce(tx, userID, otherID, News{Kind: KindConflict, Note: n}, n.Conflicted); err != nil {
			return err
		}
	}
	return nil
}

// SuggestionConflicted tells a suggestion's author that the actor could not accept it.
func (s *Service) SuggestionConflicted(tx *store.Tx, actor access.Actor, n note.Note, suggestionID, authorID string) error {
	if authorID == actor.UserID {
		return nil
	}
	return tellOnce(tx, authorID, actor.UserID, News{Kind: KindSuggestionConflict, Note: n, ThreadID: suggestionID}, true)
}

// tellOnce puts news in the inbox of a user who can read the note. If repeated is set, the same news unread will do.
func tellOnce(tx *store.Tx, userID, actorID string, news News, repeated bool) error {
	wanted, err := tx.Exists(`SELECT 1 FROM users u CROSS JOIN notes n WHERE u.id = $1 AND u.type = 'user' AND n.id = $2 AND `+access.ReadableBy("u.id")+`
		AND NOT ($5 AND EXISTS (SELECT 1 FROM notifications i
			WHERE i.note_id = n.id AND i.user_id = u.id AND i.kind = $3 AND COALESCE(i.thread_id, '') = $4 AND i.read_at IS NULL))`,
		userID, news.Note.ID, news.Kind, news.ThreadID, repeated)
	if !wanted || err != nil {
		return err
	}
	_, err = add(tx, userID, actorID, news)
	return err
}
