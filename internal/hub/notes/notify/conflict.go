package notify

import (
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// conflicted tells the actor and the others that their texts conflict.
// While an earlier conflict stands, nobody who has yet to read of that one is told again.
func conflicted(tx *store.Tx, actor access.Actor, e event.NoteConflicted) error {
	// Each is told the other's name. Somebody who conflicts only with themselves is told their own.
	with := map[string]string{actor.UserID: actor.UserID}
	for _, id := range slices.Backward(e.OtherIDs) {
		if id != actor.UserID {
			with[id], with[actor.UserID] = actor.UserID, id
		}
	}
	for userID, otherID := range with {
		if err := tellOnce(tx, userID, otherID, news{kind: KindConflict, note: e.Note}, e.Again); err != nil {
			return err
		}
	}
	return nil
}

// suggestionConflicted tells a suggestion's author that the actor could not accept it.
func suggestionConflicted(tx *store.Tx, actor access.Actor, e event.SuggestionConflicted) error {
	if e.AuthorID == actor.UserID {
		return nil
	}
	about := news{kind: KindSuggestionConflict, note: e.Note, threadID: e.SuggestionID}
	return tellOnce(tx, e.AuthorID, actor.UserID, about, true)
}

// tellOnce puts news in the inbox of a user who can read the note.
// If repeated is set, it adds nothing while the same news is there unread.
func tellOnce(tx *store.Tx, userID, actorID string, about news, repeated bool) error {
	wanted, err := tx.Exists(`SELECT 1 FROM users u CROSS JOIN notes n
		WHERE u.id = $1 AND u.type = 'user' AND n.id = $2 AND {6}
		AND NOT ($5 AND EXISTS (SELECT 1 FROM notifications i WHERE i.note_id = n.id AND i.user_id = u.id
			AND i.kind = $3 AND COALESCE(i.thread_id, '') = $4 AND i.read_at IS NULL))`,
		userID, about.note.NoteID, about.kind, about.threadID, repeated, access.ReadableBy("u.id", "n"))
	if err != nil {
		return err
	}
	if !wanted {
		return nil
	}
	_, err = add(tx, userID, actorID, about)
	return err
}
